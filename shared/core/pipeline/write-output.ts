import { LogflumeError } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import type { Refusal } from "./output.ts";
import type { CompiledOutput, Pipeline } from "./pipeline.ts";
import type { Run } from "./run-filters.ts";

const STRAGGLER_MS = 86_400_000;

/** When each output last held something up. */
const failedAt = new WeakMap<CompiledOutput, number>();

/** Sorts the output that failed last to the front, so that while it is down the others are not given each retry. */
export const lastFailedFirst = (a: CompiledOutput, b: CompiledOutput): number =>
  (failedAt.get(b) ?? 0) - (failedAt.get(a) ?? 0);

/**
 * An old event among newer ones that were taken is bound for an old index, which may be read-only for good. It must
 * not keep its blob's live data waiting, so its refusal is final.
 */
function settleStragglers(events: readonly Event[], refusals: readonly Refusal[]): readonly Refusal[] {
  if (!refusals.some(({ isTemporary }) => isTemporary)) return refusals;
  const refused = new Set(refusals.map(({ event }) => event));
  const newestTaken = new Map<string, number>();
  for (const event of events) {
    const { source } = event.origin;
    if (!refused.has(event)) newestTaken.set(source, Math.max(newestTaken.get(source) ?? 0, timeOf(event)));
  }
  const oldBeforeMs = Date.now() - STRAGGLER_MS;
  return refusals.map((refusal) => {
    const isStraggler =
      timeOf(refusal.event) < Math.min(oldBeforeMs, newestTaken.get(refusal.event.origin.source) ?? -Infinity);
    return isStraggler ? { ...refusal, isTemporary: false } : refusal;
  });
}

const timeOf = ({ timestamp }: Event): number => timestamp?.epochMs ?? Date.now();

/** Writes to one output. A temporary refusal holds its event's share of the run, or without shares, fails the write. */
export function writeOutput(
  pipeline: Pipeline,
  output: CompiledOutput,
  events: readonly Event[],
  { persist, shares }: Run,
): Promise<readonly Refusal[]> {
  return persist(async () => {
    try {
      await pipeline.started(output.instance);
      const refusals = settleStragglers(events, await output.instance.write(events));
      for (const { event, reason, isTemporary } of refusals) {
        if (!isTemporary) continue;
        if (!shares) throw new LogflumeError("unavailable", reason);
        shares.of(event.origin.source).held ??= reason;
        failedAt.set(output, Date.now());
      }
      return refusals;
    } catch (error) {
      failedAt.set(output, Date.now());
      throw error;
    }
  });
}
