import type { Claim, Traits } from "../state/ownership.ts";
import type { Partition } from "../state/partition.ts";

/** Format 1 stored no claims. State that it left under an input's source is that input's, whatever else has been edited. */
export async function withUnclaimed(
  claims: readonly Claim[],
  inputs: readonly Traits[],
  partitionOf: (source: string) => Promise<Partition>,
): Promise<Claim[]> {
  const all = [...claims];
  for (const input of claims.length > 0 ? inputs : []) {
    if (all.some(({ name, source }) => name === input.source || source === input.source)) continue;
    const first = await (await partitionOf(input.source)).rows("a", "z", { size: 1 }).next();
    if (!first.done) all.push({ ...input, name: input.source });
  }
  return all;
}
