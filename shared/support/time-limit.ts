import { setImmediate as nextTurn } from "node:timers/promises";
import { type Context, createContext, Script } from "node:vm";
import { codeOf } from "./errors.ts";

export const TIMED_OUT: unique symbol = Symbol("timed out");

const LONGEST_LIMIT_MS = 2 ** 31 - 1;
let runner: { script: Script; context: Context } | undefined;

/**
 * Runs `work`, and interrupts it after `limitMs`, even inside a regular expression; 0 is no limit.
 * It can stop at any point, without running `finally`, so it must change nothing that outlives it.
 * Each call starts a watchdog thread, which costs far more than a match: use `mapWithinTime` for many.
 */
export function withinTime<T>(limitMs: number, work: () => T): T | typeof TIMED_OUT {
  if (limitMs <= 0) return work();
  runner ??= { script: new Script("work()"), context: createContext() };
  const { script, context } = runner;
  context.work = work;
  try {
    return script.runInContext(context, {
      timeout: Math.min(Math.ceil(limitMs), LONGEST_LIMIT_MS),
      displayErrors: false,
    });
  } catch (error) {
    if (codeOf(error) === "ERR_SCRIPT_EXECUTION_TIMEOUT") return TIMED_OUT;
    throw error;
  } finally {
    context.work = undefined;
  }
}

/** How long items run together under one watchdog. */
const STRETCH_MS = 200;

type Timed<Result> = Result | typeof TIMED_OUT;

/** Items run together. One that is under way when the stretch ends starts again alone, and its result is yielded. */
function* inStretches<Item, Result>(
  items: readonly Item[],
  limitMs: number,
  work: (item: Item) => Result,
  results: Timed<Result>[],
): Generator<Timed<Result>> {
  const runRest = (): void => {
    while (results.length < items.length) results.push(work(items[results.length] as Item));
  };
  while (results.length < items.length) {
    withinTime(Math.min(limitMs, STRETCH_MS), runRest);
    if (results.length === items.length) break;
    const result = withinTime(limitMs, () => work(items[results.length] as Item));
    results.push(result);
    yield result;
  }
}

/** Maps `items`, giving each up to `limitMs`. The event loop gets a turn after a slow one, and `signal` can end the rest. */
export async function mapWithinTime<Item, Result>(
  items: readonly Item[],
  limitMs: number,
  work: (item: Item) => Result,
  signal?: AbortSignal,
): Promise<Timed<Result>[]> {
  const results: Timed<Result>[] = [];
  for (const result of inStretches(items, limitMs, work, results))
    await nextTurn(undefined, result === TIMED_OUT ? { signal } : {});
  return results;
}

export function mapWithinTimeSync<Item, Result>(
  items: readonly Item[],
  limitMs: number,
  work: (item: Item) => Result,
): Timed<Result>[] {
  const results: Timed<Result>[] = [];
  for (const _slow of inStretches(items, limitMs, work, results));
  return results;
}
