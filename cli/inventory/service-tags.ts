import { prefixOf } from "../../shared/engines/network/network.ts";
import { compareNetworks, isSameNetwork, parentsOf } from "../../shared/engines/network/network-set.ts";
import type { Resource } from "./resource.ts";
import { type Cells, formatCells, type Row } from "./rows.ts";

/** The tag of all Azure's public addresses, those of customers' machines included. */
const WHOLE_CLOUD = "AzureCloud";

export function tagRows(tag: Resource): Row[] {
  const family = tag.text("name")?.split(".")[0];
  const service = family === WHOLE_CLOUD ? undefined : (tag.text("systemService") ?? family);
  const cells = { service, region: tag.text("region") };
  return tag.networks("addressPrefixes").map((network) => ({ ...network, cells }));
}

/**
 * One row for each prefix that says more than the prefix around it. Tags overlap by design: a prefix takes the service
 * or region that it lacks from those around it, and of two services with one prefix, the one with fewer addresses wins.
 */
export function publicRows(tagged: readonly Row[]): Row[] {
  const sizes = new Map<string | undefined, number>();
  for (const row of tagged) {
    const addresses = typeof row.first === "number" ? 2 ** (32 - prefixOf(row)) : 0;
    sizes.set(row.cells.service, (sizes.get(row.cells.service) ?? 0) + addresses);
  }
  const sizeOf = ({ cells }: Row): number => sizes.get(cells.service) ?? 0;
  const sorted = tagged.toSorted((a, b) => compareNetworks(a, b) || sizeOf(b) - sizeOf(a));
  const parents = parentsOf(sorted);
  const known: Cells[] = [];
  for (const [index, { cells }] of sorted.entries()) {
    const around = known[parents[index] as number];
    known.push({ service: cells.service ?? around?.service ?? WHOLE_CLOUD, region: cells.region ?? around?.region });
  }
  const rows = sorted
    .map((row, index) => ({ ...row, cells: known[index] as Cells }))
    .filter((row, index) => index === sorted.length - 1 || !isSameNetwork(row, sorted[index + 1] as Row));
  const around = parentsOf(rows);
  return rows.filter(
    ({ cells }, index) => formatCells(cells) !== formatCells(rows[around[index] as number]?.cells ?? {}),
  );
}
