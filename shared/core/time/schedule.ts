import { Cron } from "croner";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { Timestamp } from "../event/timestamp.ts";
import { MS_PER_DAY } from "./calendar.ts";
import { parseCronFields } from "./cron-fields.ts";
import { parseLooseZone, UTC, type Zone } from "./zone.ts";

export interface Schedule {
  readonly text: string;
  /** Whether it can fall due again and again at other times than the start of a minute. */
  readonly subMinute: boolean;
  /** The first due time after `ms`; undefined if there is none. */
  nextAfter(ms: number): number | undefined;
  /** The first due time of a schedule that has never run, if that is not simply its next one. */
  firstFrom?(ms: number): number;
}

const MINUTE_MS = 60_000;
/** Dates and weekdays repeat every 28 years. */
const DAYS_TO_SEARCH = 28 * 366;

const NICKNAMES = new Map([
  ["@yearly", "0 0 1 1 *"],
  ["@annually", "0 0 1 1 *"],
  ["@monthly", "0 0 1 * *"],
  ["@weekly", "0 0 * * 0"],
  ["@daily", "0 0 * * *"],
  ["@midnight", "0 0 * * *"],
  ["@noon", "0 12 * * *"],
  ["@hourly", "0 * * * *"],
]);

/** The first time after `ms` at which the zone's clocks show `clock` (second, minute and hour fields) on `day`. */
function nextOnDay(clock: string, day: Date, zone: Zone, ms: number): number | undefined {
  // croner knows zones only by name, so a fixed offset is UTC with the clock moved.
  const [timezone, offsetMs] = /^[+-]/.test(zone.id) ? [UTC.id, zone.offsetAt(0)] : [zone.id, 0];
  const pattern = `${clock} ${day.getUTCDate()} ${day.getUTCMonth() + 1} * ${day.getUTCFullYear()}`;
  const next = new Cron(pattern, { timezone }).nextRun(new Date(ms + offsetMs));
  return next ? next.getTime() - offsetMs : undefined;
}

function explaining<T>(text: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw new LogflumeError("config", `"${text}" is not ${expected}: ${messageOf(error)}`);
  }
}

/**
 * A cron line as Logstash takes it: five fields, or six with seconds first, then an optional time zone. UTC without one.
 * A fixed time that daylight saving skips falls due at the change, and one that it repeats falls due once.
 */
export function parseCron(text: string): Schedule {
  return explaining(text, 'a cron line such as "*/5 * * * *" or "0 6 * * * America/Chicago"', () => {
    const words = text
      .replace(/@\w+/, (name) => NICKNAMES.get(name) ?? name)
      .trim()
      .split(/\s+/);
    const hasZone =
      words.length > 5 && /^(?!(?:sun|mon|tue|wed|thu|fri|sat)(?:[a-z]*day)?\b)[a-z+-]/i.test(words.at(-1) ?? "");
    const zone = hasZone ? parseLooseZone(words.pop() ?? "") : UTC;
    const { seconds, minutes, hours, onDay } = parseCronFields(words);
    // croner tells a fixed time from a repeating one by the *, and only the second kind runs in a repeated hour.
    const clock = `${seconds} ${minutes} ${hours.length === 24 ? "*" : hours}`;
    const nextAfter = (ms: number): number | undefined => {
      // West of Greenwich it may still be yesterday.
      const yesterday = Math.floor(ms / MS_PER_DAY) - 1;
      for (let days = 0; days < DAYS_TO_SEARCH; days++) {
        const day = new Date((yesterday + days) * MS_PER_DAY);
        const next = onDay(day) ? nextOnDay(clock, day, zone, ms) : undefined;
        if (next !== undefined) return next;
      }
      return undefined;
    };
    if (nextAfter(Date.now()) === undefined) throw new Error("it never falls due");
    return { text, subMinute: seconds.some((second) => second !== 0), nextAfter };
  });
}

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(?:|s|secs?|seconds?)$/, 1000],
  [/^(?:m|mins?|minutes?)$/, MINUTE_MS],
  [/^(?:h|hours?)$/, 60 * MINUTE_MS],
  [/^(?:d|days?)$/, MS_PER_DAY],
  [/^(?:w|weeks?)$/, 7 * MS_PER_DAY],
  [/^(?:M|months?)$/, 30 * MS_PER_DAY],
  [/^(?:y|years?)$/, 365 * MS_PER_DAY],
];

function parseDurationMs(text: string): number {
  return explaining(text, 'a duration such as "30s", "5m" or "1h30m"', () => {
    let ms = 0;
    const rest = text.replace(/(\d+(?:\.\d+)?)\s*([a-z]*)(?:\s|,|and)*/gi, (_all, amount: string, unit: string) => {
      const size = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
      if (size === undefined) throw new Error(`the units are s, m, h, d, w, M and y, not ${unit}`);
      ms += Number(amount) * size;
      return "";
    });
    if (rest.trim() !== "" || rest === text) throw new Error("it must be made of numbers, each with its unit");
    return Math.round(ms);
  });
}

/** Runs at once, and then at an interval. */
export function parseEvery(text: string): Schedule {
  const intervalMs = parseDurationMs(text);
  if (intervalMs === 0) throw new LogflumeError("config", `the interval "${text}" must be longer than zero`);
  // Counted from a timer's own tick, or a run that starts a moment after one tick would just miss a later one.
  const tickMs = [MINUTE_MS, 1000].find((size) => intervalMs % size === 0) ?? 1;
  return {
    text: `every ${text}`,
    subMinute: tickMs < MINUTE_MS,
    firstFrom: (ms) => ms,
    nextAfter: (ms) => ms - (ms % tickMs) + intervalMs,
  };
}

/** Runs once, a while after the schedule is first seen. */
export function parseIn(text: string): Schedule {
  const delayMs = parseDurationMs(text);
  return { text: `in ${text}`, subMinute: false, firstFrom: (ms) => ms + delayMs, nextAfter: () => undefined };
}

/** Runs once: at the time, or at once if that has passed. UTC without a zone. */
export function parseAt(text: string): Schedule {
  const atMs = explaining(text, 'a time such as "2030-12-24 18:00:00 Europe/Zurich"', () => {
    const [, date = "", time = "00:00", zone] =
      /^(\d{4}[-/]\d\d[-/]\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?)?\s*(\S+)?$/.exec(text.trim()) ?? [];
    const wall = Timestamp.parse(`${date.replaceAll("/", "-")}T${time}`);
    if (!wall) throw new Error("it must start with a real date, the year first");
    const day = new Date(wall.epochMs);
    const clock = `${day.getUTCSeconds()} ${day.getUTCMinutes()} ${day.getUTCHours()}`;
    return nextOnDay(clock, day, zone ? parseLooseZone(zone) : UTC, wall.epochMs - 2 * MS_PER_DAY) ?? wall.epochMs;
  });
  return {
    text: `at ${text}`,
    subMinute: false,
    firstFrom: () => atMs,
    nextAfter: (ms) => (ms < atMs ? atMs : undefined),
  };
}
