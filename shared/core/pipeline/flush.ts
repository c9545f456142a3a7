import { randomUUID } from "node:crypto";
import { Event } from "../event/event.ts";
import { cloneValue, type Json } from "../event/value.ts";
import { type Delivery, filterBatch } from "./deliver.ts";
import type { AggregatingFilter } from "./filter.ts";
import type { CompiledFilter, Pipeline } from "./pipeline.ts";
import type { Run } from "./run-filters.ts";

export interface Aggregator {
  readonly filter: CompiledFilter<AggregatingFilter>;
  /** The step that its events start at. */
  readonly next: number;
}

/** An aggregating filter's memory between flushes. `series` and `flushes` give its events their identities. */
export type Sums = { series: string; flushes: number; state?: Json };

export const newSums = (): Sums => ({ series: randomUUID().replaceAll("-", ""), flushes: 0 });

export function aggregatorsOf(pipeline: Pipeline): Aggregator[] {
  return pipeline.filters.steps.flatMap((step) =>
    step.kind === "action" && "flush" in step.action.instance
      ? [{ filter: step.action as Aggregator["filter"], next: step.next }]
      : [],
  );
}

/** Takes what the filter has summed in this run so far. */
export function takePartials({ partials }: Run, { filter }: Aggregator): Json[] {
  const partial = partials.get(filter.id);
  partials.delete(filter.id);
  return partial === undefined ? [] : [partial];
}

/** Merges partial sums and delivers the filter's events through the later filters. Returns the sums to keep. */
export async function flush(
  delivery: Omit<Delivery, "input">,
  { filter, next }: Aggregator,
  sums: Sums,
  partials: readonly Json[],
): Promise<Sums> {
  await delivery.pipeline.started(filter.instance);
  const { state, events } = filter.instance.flush(sums.state, partials, Date.now());
  const flushes = sums.flushes + 1;
  const origin = { key: `${sums.series}_${flushes}`, source: filter.id, position: `flush ${flushes}` };
  const reread = (): Event[] => events.map((fields, ordinal) => Event.from(cloneValue(fields), origin, ordinal));
  const batch = { events: reread(), rejects: [], reread };
  for await (const { send } of filterBatch({ ...delivery, input: filter }, batch, next)) await send();
  return { series: sums.series, flushes, state };
}
