import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Invocation } from "../invocation.ts";

const SUBNETS = ["web", "app", "data"];
const PLACE = "shop,shop-prod,northeurope";

/** Names for the private addresses that `FlowGenerator` makes up, as `logflume inventory` would write them. */
export function demoInventory(): string {
  const rows = SUBNETS.flatMap((subnet, third) => [
    `10.20.${third}.0/24,,${subnet},${PLACE}`,
    ...Array.from({ length: 40 }, (_, n) => `10.20.${third}.${4 + n}/32,${subnet}-${n + 1},${subnet},${PLACE}`),
  ]);
  return `network,machine,subnet,vnet,resource_group,region\n10.20.0.0/16,,,${PLACE}\n${rows.join("\n")}\n`;
}

/** The path of that inventory, which lasts as long as the command. */
export function writeDemoInventory(invocation: Invocation): string {
  const folder = mkdtempSync(join(tmpdir(), "logflume-demo-"));
  invocation.onClose(async () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, "inventory.csv"), demoInventory());
  return join(folder, "inventory.csv");
}
