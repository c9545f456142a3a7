import { setImmediate as nextTurn } from "node:timers/promises";
import type { Event } from "../../core/event/event.ts";
import type { Fields } from "../../core/event/value.ts";
import { LogflumeError } from "../../support/errors.ts";
import type { Interpreter, Program } from "./interpreter.ts";
import type { Crash } from "./machine.ts";
import { fieldOf, type Habits, wholeMirror } from "./mirror.ts";

/** What the code did to one event. Nothing of it has been applied yet. */
export interface Result {
  /** Null if the event was cancelled. */
  mirror: Fields | null;
  readonly removed?: string[];
  readonly created?: Fields[];
  /** `finished` says that a script ran to its end, and what it returned is at fault. */
  readonly raised?: { message: string; detail: string; finished: boolean };
  /** Why the event cannot come back from Ruby. */
  readonly lost?: string;
}

export interface Job {
  readonly interpreter: Interpreter;
  readonly program: Program;
  readonly habits: Habits;
  readonly signal: AbortSignal;
}

/** How long events run together under one watchdog, before Ruby hands back what it has. */
const STRETCH_MS = 500;

/** Runs the first of `events`, and as many more as there is time for. A crash says at which, or -1 if between them. */
function runStretch({ interpreter, program, habits }: Job, events: Event[]): Result[] | { crash: Crash; at: number } {
  const run = interpreter.runner(program);
  const eventAt = (index: number): Event => events[index] as Event;
  const endMs = performance.now() + STRETCH_MS;
  let [at, askedForAll] = [-1, 0];
  const turn = (index: number): boolean => {
    at = index;
    return index === 0 || performance.now() < endMs;
  };
  const calls = {
    field(index: number, name: string) {
      habits.learn(name);
      const value = fieldOf(eventAt(index), name);
      return value === undefined ? [] : [value];
    },
    fields(index: number) {
      habits.usesAll ||= ++askedForAll > Math.max(events.length / 2, 10);
      return wholeMirror(eventAt(index));
    },
  };
  const parts = [habits.usesAll ? null : [...habits.names], events.map((event) => habits.mirror(event))];
  try {
    const reply = run(parts, program.limitMs && program.limitMs + STRETCH_MS, { calls, turn });
    const [mirrors, notes] = reply as unknown as [Result["mirror"][], Record<number, Omit<Result, "mirror">>];
    return mirrors.map((mirror, index) => ({ mirror, ...notes[index] }));
  } catch (crash) {
    return { crash: crash as Crash, at };
  }
}

/**
 * Runs a filter's code on each event. One that stops the VM gets an Error; those whose results were lost with the VM
 * run again in the next.
 */
export async function runEvents(job: Job, events: readonly Event[]): Promise<(Result | Error)[]> {
  const results = new Map<Event, Result | Error>();
  let most = events.length;
  while (results.size < events.length) {
    const waiting = events.filter((event) => !results.has(event)).slice(0, most);
    const outcome = runStretch(job, waiting);
    if (Array.isArray(outcome)) {
      for (const [index, result] of outcome.entries()) results.set(waiting[index] as Event, result);
    } else {
      const reason = `the Ruby code was stopped, because ${outcome.crash.message}`;
      const culprit = waiting.length === 1 ? waiting[0] : waiting[outcome.at];
      if (culprit) results.set(culprit, new LogflumeError("filter", reason));
      else most = Math.ceil(waiting.length / 8);
      const { source, position } = culprit?.origin ?? {};
      job.program.log.warn(`${reason}. Ruby starts again, with fresh variables`, { source, position });
    }
    if (results.size < events.length) await nextTurn(undefined, Array.isArray(outcome) ? {} : { signal: job.signal });
  }
  return events.map((event) => results.get(event) as Result | Error);
}
