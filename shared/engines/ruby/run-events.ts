import { setImmediate as nextTurn } from "node:timers/promises";
import type { Event } from "../../core/event/event.ts";
import type { Fields, Value } from "../../core/event/value.ts";
import { LogflumeError } from "../../support/errors.ts";
import { restoreDecimals } from "./decimals.ts";
import type { Interpreter, Program } from "./interpreter.ts";
import type { Crash } from "./machine.ts";
import { fieldOf, type Habits, render, unflattened, wholeMirror } from "./mirror.ts";

/** What the code did to one event. Nothing of it has been applied yet. */
export interface Result {
  /** Null if the event was cancelled. */
  readonly mirror: Fields | null;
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
    sprintf(index: number | null, format: string, mirror: Fields) {
      const event = events[index ?? -1];
      if (event) restoreDecimals(mirror, event);
      return render(format, mirror);
    },
    fields(index: number) {
      habits.usesAll ||= ++askedForAll > Math.max(events.length / 2, 10);
      return wholeMirror(eventAt(index));
    },
  };
  const parts = [habits.usesAll ? null : [...habits.names], events.map((event) => habits.mirror(event))];
  try {
    const reply = run(parts, program.limitMs && program.limitMs + STRETCH_MS, { calls, turn });
    const [mirrors, notes] = reply as unknown as [(Value[] | null)[], Record<number, Omit<Result, "mirror">>];
    return mirrors.map((flat, index) => {
      const [mirror, note] = [flat && unflattened(flat), notes[index]];
      if (mirror) restoreDecimals(mirror, eventAt(index));
      for (const created of note?.created ?? []) restoreDecimals(created, eventAt(index));
      return note ? { mirror, ...note } : { mirror };
    });
  } catch (crash) {
    return { crash: crash as Crash, at };
  }
}

/**
 * Runs a filter's code on each event. One that stops the VM gets an Error; those whose results were lost with the VM
 * run again in the next.
 */
export async function runEvents(job: Job, events: readonly Event[]): Promise<(Result | Error)[]> {
  const results = new Array<Result | Error>(events.length);
  let waiting = events.map((_, index) => index);
  let most = events.length;
  while (waiting.length > 0) {
    const taken = waiting.slice(0, most).map((index) => events[index] as Event);
    const outcome = runStretch(job, taken);
    if (Array.isArray(outcome)) {
      for (let at = 0; at < outcome.length; at++) results[waiting[at] as number] = outcome[at] as Result;
      waiting = waiting.slice(outcome.length);
      if (waiting.length > 0) await nextTurn();
      continue;
    }
    const reason = `the Ruby code was stopped, because ${outcome.crash.message}`;
    const at = taken.length === 1 ? 0 : outcome.at;
    if (at < 0) most = Math.ceil(taken.length / 8);
    else results[waiting.splice(at, 1)[0] as number] = new LogflumeError("filter", reason);
    const { source, position } = taken[at]?.origin ?? {};
    job.program.log.warn(`${reason}. Ruby starts again, with fresh variables`, { source, position });
    // Each such event can take the whole limit, which a shutdown must not wait for.
    await nextTurn(undefined, { signal: job.signal });
  }
  return results;
}
