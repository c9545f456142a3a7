import { type ErrorKind, LogflumeError, messageOf } from "../../support/errors.ts";
import type { Event } from "../event/event.ts";
import { TypoError } from "../event/typo.ts";
import type { Test } from "./condition.ts";
import type { Outcome } from "./filter.ts";
import type { CompiledFilter, Pipeline } from "./pipeline.ts";
import type { Shares } from "./shares.ts";
import { countsOf, emptyTally, type Partials, type Tally } from "./tally.ts";

/** An event that the pipeline could not take to its end. */
export interface Failure {
  readonly event: Event;
  readonly kind: ErrorKind;
  readonly reason: string;
  /** The id of the output that refused it. */
  readonly output?: string;
  /** That output, and those that accepted the event, as destinations. */
  readonly refuser?: string;
  readonly takers?: readonly string[];
}

/** Wraps a step that can fail for a while. */
export type Persist = <T>(attempt: () => Promise<T>) => Promise<T>;

/** What a run over some batches gathers. */
export interface Run {
  readonly tally: Tally;
  readonly partials: Partials;
  readonly persist: Persist;
  /** In a replay, the events that filters drop. */
  readonly dropped?: Event[];
  /** In a task, what is kept apart for each of its slices. */
  readonly shares?: Shares;
  /** Only the outputs that deduplicate are written. */
  readonly isTrial?: boolean;
}

/** By default a step is tried once, and the retry is left to the scheduler. */
export function newRun(persist: Persist = (attempt) => attempt()): Run {
  return { tally: emptyTally(), partials: new Map(), persist };
}

/** The step of an event that has left the pipeline. */
export const GONE = -1;

/** Sends each event that stands at step `index` down one side of a conditional. */
export function branch(
  events: readonly Event[],
  index: number,
  { test, next, otherwise }: { test: Test; next: number; otherwise: number },
  failures: Failure[],
): void {
  for (const event of events) {
    if (event.step !== index) continue;
    try {
      event.step = test(event) ? next : otherwise;
    } catch (error) {
      event.step = GONE;
      failures.push({ event, kind: "condition", reason: messageOf(error) });
    }
  }
}

type Apply = (event: Event, emit: (copy: Event) => void) => Outcome;

/** Every kind of filter as a synchronous function of one event. */
async function prepareFilter(
  { id, instance }: CompiledFilter,
  events: readonly Event[],
  index: number,
  run: Run,
): Promise<Apply> {
  await instance.beforeBatch?.();
  if ("filter" in instance) return instance.filter.bind(instance);
  if ("accumulate" in instance) {
    // Looked up for each event, because a flush may take the partial away between batches.
    return (event) => {
      const { partials } = run.shares?.of(event.origin) ?? run;
      if (!partials.has(id)) partials.set(id, instance.emptyPartial());
      return instance.accumulate(partials.get(id) ?? null, event);
    };
  }
  const waiting = events.filter((event) => event.step === index);
  const outcomes = await instance.filterBatch(waiting).catch((error: unknown) => {
    if (error instanceof TypoError) return waiting.map(() => error);
    throw error;
  });
  const results = outcomes.values();
  return (_event, emit) => {
    const result = results.next().value ?? new Error("the filter gave no result for this event");
    if (result instanceof Error) throw result;
    return typeof result === "function" ? result(emit) : result;
  };
}

function applyFilter(
  events: Event[],
  index: number,
  { action, next }: { action: CompiledFilter; next: number },
  apply: Apply,
  { tally, dropped }: Run,
  failures: Failure[],
): Event[] {
  const counts = countsOf(action.counted ? tally : emptyTally(), action.id);
  const { decorate } = action;
  const copies: Event[] = [];
  const emit = (copy: Event): void => void copies.push(copy);
  // Stays undefined until a filter makes a copy, which spares the usual batch a second list.
  let grown: Event[] | undefined;
  for (let at = 0; at < events.length; at++) {
    const event = events[at] as Event;
    grown?.push(event);
    if (event.step !== index) continue;
    counts.in++;
    try {
      const outcome = apply(event, emit);
      if (outcome === "failed") counts.failed++;
      else if (outcome === "matched" && decorate) decorate(event);
    } catch (error) {
      counts.failed++;
      event.step = GONE;
      copies.length = 0;
      const kind = error instanceof LogflumeError && error.kind === "too_large" ? error.kind : "filter";
      failures.push({ event, kind, reason: `${action.id}: ${messageOf(error)}` });
      continue;
    }
    event.step = event.cancelled ? GONE : next;
    if (!event.cancelled) counts.out++;
    else if (copies.length === 0) {
      counts.dropped++;
      tally.dropped++;
      dropped?.push(event);
    }
    if (copies.length === 0) continue;
    grown ??= events.slice(0, at + 1);
    counts.out += copies.length;
    for (const copy of copies.splice(0)) {
      copy.step = next;
      grown.push(copy);
    }
  }
  return grown ?? events;
}

/** Takes the events that stand at step `index` through it. Returns the whole batch, with any copies. */
export async function runStep(
  pipeline: Pipeline,
  index: number,
  events: Event[],
  run: Run,
  failures: Failure[],
): Promise<Event[]> {
  const step = pipeline.filters.steps[index];
  if (!step || !events.some((event) => event.step === index)) return events;
  if (step.kind === "branch") {
    branch(events, index, step, failures);
    return events;
  }
  const apply = await run.persist(async () => {
    await pipeline.started(step.action.instance);
    return prepareFilter(step.action, events, index, run);
  });
  return applyFilter(events, index, step, apply, run, failures);
}

/** Takes events through the filter steps `from` up to `to`. Returns those that remain, in order. */
export async function runFilters(
  pipeline: Pipeline,
  batch: Event[],
  run: Run,
  from = 0,
  to: number = pipeline.filters.steps.length,
): Promise<{ events: Event[]; failures: Failure[] }> {
  const failures: Failure[] = [];
  let events = batch;
  for (const event of events) event.step = from;
  for (let index = from; index < to; index++) events = await runStep(pipeline, index, events, run, failures);
  return { events: events.filter((event) => event.step !== GONE), failures };
}
