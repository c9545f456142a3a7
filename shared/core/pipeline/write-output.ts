import { LogflumeError } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import type { Refusal } from "./output.ts";
import type { CompiledOutput, Pipeline } from "./pipeline.ts";
import type { Run } from "./run-filters.ts";
import { Stragglers } from "./stragglers.ts";

const stragglers = new WeakMap<CompiledOutput, Stragglers>();
/** When each output last held something up. */
const failedAt = new WeakMap<CompiledOutput, number>();

/** Sorts the output that failed last to the front, so that while it is down the others are not given each retry. */
export const lastFailedFirst = (a: CompiledOutput, b: CompiledOutput): number =>
  (failedAt.get(b) ?? 0) - (failedAt.get(a) ?? 0);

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
      const answered = await output.instance.write(events);
      if (!stragglers.has(output) && answered.some(({ isReadOnly }) => isReadOnly))
        stragglers.set(output, new Stragglers());
      const refusals = (shares && stragglers.get(output)?.settle(events, answered, shares)) ?? answered;
      for (const { event, reason, isTemporary } of refusals) {
        if (!isTemporary) continue;
        if (!shares) throw new LogflumeError("unavailable", reason);
        shares.hold(event, reason);
        failedAt.set(output, Date.now());
      }
      return refusals;
    } catch (error) {
      failedAt.set(output, Date.now());
      throw error;
    }
  });
}
