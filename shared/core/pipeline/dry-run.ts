import { Event } from "../event/event.ts";
import type { Fields } from "../event/value.ts";
import { aggregatorsOf, takePartials } from "./flush.ts";
import type { Pipeline } from "./pipeline.ts";
import { type Failure, newRun, runFilters } from "./run-filters.ts";

/**
 * Takes events through a pipeline's filters alone, for tests and examples. Aggregating filters are
 * flushed once at the end, and their events follow the others.
 */
export async function dryRun(
  pipeline: Pipeline,
  inputs: readonly Fields[],
): Promise<{ events: Event[]; failures: Failure[] }> {
  const toEvents = (list: readonly Fields[], source: string): Event[] =>
    list.map((fields, index) =>
      Event.from(fields, { key: `${source}_${index + 1}`, source, position: `event ${index + 1}` }),
    );
  const run = newRun();
  const { events, failures } = await runFilters(pipeline, toEvents(inputs, "test"), run);
  for (const aggregator of aggregatorsOf(pipeline)) {
    const { filter, next } = aggregator;
    const made = toEvents(
      filter.instance.flush(undefined, takePartials(run, aggregator), Date.now()).events,
      filter.id,
    );
    for (const event of made) filter.decorate?.(event);
    const flushed = await runFilters(pipeline, made, run, next);
    events.push(...flushed.events);
    failures.push(...flushed.failures);
  }
  return { events, failures };
}
