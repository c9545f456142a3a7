import type { SlicedInput } from "../../../core/pipeline/input.ts";
import { mayMeet, type Reach } from "../../../core/pipeline/reach.ts";
import { digest } from "../../../support/digest.ts";
import type { Cursor, Result, Slice } from "./state.ts";

type SearchInput = SlicedInput<Cursor, Slice, Result>;

/** Exclusions are left out, which errs towards a larger reach. */
export function indexReach(index: string, address: string): Reach {
  const patterns = index.split(",").filter((pattern) => !pattern.startsWith("-"));
  return { store: "elasticsearch", names: [patterns.map((name) => (name === "_all" ? "*" : name))], address };
}

/**
 * A hit's identity leaves out its cluster. So an input that follows one with the same indices on another cluster
 * adds a scope. The first cursor fixes it, so that neither an upgrade nor an edit changes the ids of a running input.
 */
export function withScope(input: SearchInput, reach: Reach): SearchInput {
  let firstScope: string | undefined;
  return {
    ...input,
    reach,
    follows(earlier) {
      const hasTwin = earlier.some((other) => mayMeet(other, reach) && other.address !== reach.address);
      firstScope = hasTwin ? digest(reach.address ?? "").slice(0, 12) : undefined;
    },
    async plan(unit, stored, cursors) {
      const scope = stored ? stored.scope : firstScope;
      const { slices, cursor } = await input.plan(unit, stored, cursors);
      return { slices: slices.map((slice) => ({ ...slice, scope })), cursor: cursor && { ...cursor, scope } };
    },
    async settle(unit, stored, outcomes) {
      const { cursor, ...rest } = await input.settle(unit, stored, outcomes);
      return { ...rest, cursor: cursor && { ...cursor, scope: stored?.scope } };
    },
  };
}
