/** Inputs size a batch by the events that they give, and cannot know that a split makes hundreds of each. */
import { lazy } from "../../support/lazy.ts";
import type { Event } from "../event/event.ts";
import type { Batch } from "./batch.ts";
import type { Pipeline } from "./pipeline.ts";
import { type Failure, GONE, type Run, runStep } from "./run-filters.ts";

const EVENTS_PER_PART = 1000;

/** The batch, in parts if `growth`, the events that filters have lately made of one, would make it large. */
export function* partsOf(batch: Batch, growth: () => number): Generator<Batch> {
  const { events, rejects, warning } = batch;
  const reread = lazy(async () => batch.reread());
  let from = 0;
  do {
    const to = growth() < 2 ? events.length : from + Math.ceil(EVENTS_PER_PART / growth());
    yield { events: events.slice(from, to), rejects: from === 0 ? rejects : [], warning, reread };
    from = to;
  } while (from < events.length);
}

/**
 * Takes events from their steps to the end of the filters. Where a step makes very many, as of one large record, they go
 * on in parts, so that what later filters add is in memory for one part at a time.
 */
export async function* filterInParts(
  pipeline: Pipeline,
  batch: Event[],
  run: Run,
  failures: Failure[],
  from = 0,
): AsyncGenerator<{ events: Event[]; isLast: boolean }> {
  let events = batch;
  for (let index = from; index < pipeline.filters.steps.length; index++) {
    events = await runStep(pipeline, index, events, run, failures);
    if (events.length <= 2 * Math.max(EVENTS_PER_PART, batch.length)) continue;
    while (events.length > 0) {
      for await (const part of filterInParts(pipeline, events.splice(0, EVENTS_PER_PART), run, failures, index + 1))
        yield { events: part.events, isLast: part.isLast && events.length === 0 };
    }
    return;
  }
  yield { events: events.filter((event) => event.step !== GONE), isLast: true };
}
