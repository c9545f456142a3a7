import { getOwn, setOwn } from "../../../core/event/value.ts";
import { emptySketch, fade, merge, type Sketch } from "./sketch.ts";

export const MAX_METERS = 10_000;
export const MAX_TIMERS = 1000;
export const MAX_NAME_LENGTH = 512;
export const RATE_MINUTES = [1, 5, 15] as const;

/** Metrics by name. `size` spares counting the keys for each event. */
type Table<T> = { size: number; byName: Record<string, T> };
type Meter = { count: number };

/** What one slice saw. */
export type Counts = { sinceMs: number; meters: Table<Meter>; timers: Table<Sketch>; overflowed: boolean };

/** Events per second, averaged over each of RATE_MINUTES. */
type Rated = { rates: number[] };

export type Totals = {
  flushedAtMs: number;
  clearedAtMs: number;
  meters: Record<string, Meter & Rated>;
  timers: Record<string, Sketch & Rated>;
};

export const emptyCounts = (sinceMs: number): Counts => ({
  sinceMs,
  meters: { size: 0, byName: {} },
  timers: { size: 0, byName: {} },
  overflowed: false,
});

export const emptyTotals = (atMs: number): Totals => ({ flushedAtMs: atMs, clearedAtMs: atMs, meters: {}, timers: {} });

const emptyMeter = (): Meter => ({ count: 0 });

function entryOf<T>(table: Table<T>, name: string, limit: number, create: () => T): T | undefined {
  const found = getOwn(table.byName, name);
  if (found || table.size >= limit || name.length > MAX_NAME_LENGTH) return found;
  const entry = create();
  setOwn(table.byName, name, entry);
  table.size++;
  return entry;
}

/** Undefined if the name is over a limit. */
export const meterOf = ({ meters }: Counts, name: string): Meter | undefined =>
  entryOf(meters, name, MAX_METERS, emptyMeter);
export const timerOf = ({ timers }: Counts, name: string): Sketch | undefined =>
  entryOf(timers, name, MAX_TIMERS, emptySketch);

/** Adds the partial sums to the totals, and changes neither. `seconds` is the time that they took to gather. */
export function addCounts(
  totals: Totals,
  partials: readonly Counts[],
  seconds: number,
  flushSeconds: number,
): Pick<Totals, "meters" | "timers"> & { overflowed: boolean } {
  let overflowed = partials.some((partial) => partial.overflowed);

  // A moving average that gives the same result for a steady flow however the flushes are spaced.
  const nextRates = (rates: readonly number[] | undefined, count: number): number[] =>
    RATE_MINUTES.map((minutes, index) => {
      const before = rates?.[index];
      if (before === undefined) return count / Math.max(seconds, flushSeconds);
      return before + -Math.expm1(-seconds / 60 / minutes) * (count / seconds - before);
    });

  function combine<T extends Meter>(
    before: Record<string, T & Rated>,
    tables: readonly Table<T>[],
    limit: number,
    kind: { empty(): T; add(a: T, b: T): T; age(old: T, arriving: number): T },
  ): Record<string, T & Rated> {
    const arrived = new Map(Object.keys(before).map((name) => [name, kind.empty()]));
    for (const [name, entry] of tables.flatMap(({ byName }) => Object.entries(byName))) {
      if (arrived.has(name) || arrived.size < limit)
        arrived.set(name, kind.add(arrived.get(name) ?? kind.empty(), entry));
      else overflowed = true;
    }
    return Object.fromEntries(
      [...arrived].map(([name, fresh]) => {
        const old = getOwn(before, name);
        const sum = old ? kind.add(kind.age(old, fresh.count), fresh) : fresh;
        return [name, { ...sum, rates: nextRates(old?.rates, fresh.count) }];
      }),
    );
  }

  const meters = combine<Meter>(
    totals.meters,
    partials.map(({ meters }) => meters),
    MAX_METERS,
    {
      empty: emptyMeter,
      add: (a, b) => ({ count: a.count + b.count }),
      age: (old) => old,
    },
  );
  const timers = combine<Sketch>(
    totals.timers,
    partials.map(({ timers }) => timers),
    MAX_TIMERS,
    {
      empty: emptySketch,
      add: merge,
      age: (old, arriving) => fade(old, seconds, arriving),
    },
  );
  return { meters, timers, overflowed };
}
