import { writeFileSync } from "node:fs";
import { compareNetworks, NetworkSet } from "../../shared/engines/network/network-set.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { didYouMean } from "../../shared/support/nearest.ts";
import { readTextFile } from "../../shared/support/text-file.ts";
import { formatCount, printable } from "../../shared/support/units.ts";
import { usageError } from "../arguments.ts";
import type { Invocation } from "../invocation.ts";
import { parseResources, type Resource } from "./resource.ts";
import { type Row, toCsv } from "./rows.ts";
import { publicRows, tagRows } from "./service-tags.ts";
import { type Claim, interfaceClaims, networkClaims, privateRows } from "./virtual-networks.ts";

const UNKNOWN_KIND =
  "this is not a virtual network, a network interface or a service tag. Give the output of az network vnet list, " +
  "az network nic list or az network list-service-tags, without --query, or the Service Tags file.";

/** Leaves out the virtual networks that are given as `NAME`, `GROUP/NAME` or `SUBSCRIPTION/GROUP/NAME`. */
function leaveOut(claims: Claim[], names: readonly string[]): Claim[] {
  const isIn = ({ vnet }: Claim, name: string): boolean => `/${vnet}`.endsWith(`/${name.toLowerCase()}`);
  for (const name of names.filter((name) => !claims.some((claim) => isIn(claim, name)))) {
    const known = new Set(claims.map(({ cells }) => cells.vnet ?? ""));
    throw new LogflumeError(
      "config",
      `--without: the files have no virtual network "${name}".${didYouMean(name, known)}`,
    );
  }
  return claims.filter((claim) => !names.some((name) => isIn(claim, name)));
}

export function inventoryRows(
  resources: readonly Resource[],
  warn: (message: string) => void,
  without: readonly string[] = [],
): Row[] {
  const [claims, tagged]: [Claim[][], Row[][]] = [[], []];
  for (const resource of resources) {
    if (resource.has("addressSpace")) claims.push(networkClaims(resource));
    else if (resource.idPart("networkInterfaces")) claims.push(interfaceClaims(resource));
    else if (resource.has("systemService") || resource.has("changeNumber")) tagged.push(tagRows(resource));
    else resource.refuse(UNKNOWN_KIND);
  }
  const own = privateRows(leaveOut(claims.flat(), without), warn).sort(compareNetworks);
  // A virtual network may use public addresses, and they are then its own.
  const taken = new NetworkSet(own);
  return [...own, ...publicRows(tagged.flat()).filter(({ first, last }) => !taken.has(first, last))];
}

export async function inventory({ flags }: Invocation, paths: string[]): Promise<number> {
  if (paths.length === 0) throw usageError("use: logflume inventory FILE... --output inventory.csv");
  const warn = (message: string): void => void process.stderr.write(`warning: ${printable(message)}\n`);
  const resources = paths.flatMap((path) => parseResources(readTextFile(path), path, warn));
  const rows = inventoryRows(resources, warn, flags.without?.split(/\s*,\s*/));
  if (rows.length === 0) throw new LogflumeError("config", "the files hold no addresses");
  // PowerShell's `>` garbles letters outside ASCII, and any shell's empties the last good file before a failure.
  if (flags.output === undefined) process.stdout.write(toCsv(rows));
  else writeFileSync(flags.output, toCsv(rows));
  const count = (column: keyof Row["cells"]): string => formatCount(rows.filter(({ cells }) => cells[column]).length);
  process.stderr.write(
    `Rows: ${formatCount(rows.length)} (machines ${count("machine")}, Azure services ${count("service")}, overlaps ${count("overlap")})\n`,
  );
  return 0;
}
