import { MS_PER_DAY } from "./calendar.ts";

/**
 * The fields of a cron line in Logstash's dialect. croner lacks much of it: ranges that wrap around, hour 24,
 * days counted from the month's end, and the `%` and `&` of weekdays.
 */
export interface CronFields {
  readonly seconds: readonly number[];
  readonly minutes: readonly number[];
  readonly hours: readonly number[];
  /** Takes a calendar day as its midnight in UTC. */
  onDay(day: Date): boolean;
}

const MONTHS = "- january february march april may june july august september october november december".split(" ");
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
/** Week 1 of `%` starts here. */
const WEEKS_FROM_MS = Date.UTC(2019, 0, 1);

interface Field {
  readonly name: string;
  readonly first: number;
  readonly last: number;
  /** Whether `last + 1` is another way to write `first`. */
  readonly wraps?: boolean;
  readonly names?: readonly string[];
}

const SECOND: Field = { name: "second", first: 0, last: 59 };
const MINUTE: Field = { name: "minute", first: 0, last: 59 };
const HOUR: Field = { name: "hour", first: 0, last: 23, wraps: true };
const MONTH_DAY: Field = { name: "day of the month", first: 1, last: 31 };
const DAY_FROM_END: Field = { name: "day of the month", first: -31, last: -1 };
const MONTH: Field = { name: "month", first: 1, last: 12, names: MONTHS };
const WEEKDAY: Field = { name: "weekday", first: 0, last: 6, wraps: true, names: WEEKDAYS };

function numberIn(field: Field, word: string): number {
  const named = field.names?.findIndex((name) => word === name || word === name.slice(0, 3)) ?? -1;
  const value = named >= 0 ? named : Number(word);
  if (value >= field.first && value <= field.last + (field.wraps ? 1 : 0)) return value;
  throw new Error(`${word} is no ${field.name}`);
}

/** The values of one item, such as `5`, `22-2` or `10/15`. */
function expand(field: Field, item: string): number[] {
  const match = /^(?:\*|(-?\d+|[a-z]+)(?:-(-?\d+|[a-z]+))?|(?=\/))(?:\/(0*[1-9]\d*))?$/.exec(item);
  if (!match) throw new Error(`"${item}" is no ${field.name}`);
  const [, from, to, step] = match;
  const size = field.last - field.first + 1;
  const start = from === undefined ? field.first : numberIn(field, from);
  const open = from === undefined || step !== undefined;
  const end = to === undefined ? (open ? field.last : start) : numberIn(field, to);
  const values: number[] = [];
  for (let value = start; value <= (end < start ? end + size : end); value += Number(step ?? 1)) {
    values.push(field.first + ((value - field.first) % size));
  }
  return values;
}

const expandAll = (field: Field, text: string): number[] => [
  ...new Set(text.split(",").flatMap((item) => expand(field, item))),
];

type DayTest = (day: Date) => boolean;

/** -1 on the last day of a month. */
const fromEnd = (day: Date): number =>
  day.getUTCDate() - new Date(Date.UTC(day.getUTCFullYear(), day.getUTCMonth() + 1, 0)).getUTCDate() - 1;

function monthDayTest(written: string): DayTest {
  const item = written.replace(/^(\d+)-l(?:ast)?\b/, "$1-31").replace(/l(?:ast)?/g, "-1");
  const backwards = item.startsWith("-");
  const days = expand(backwards ? DAY_FROM_END : MONTH_DAY, item);
  return (day) => days.includes(backwards ? fromEnd(day) : day.getUTCDate());
}

function weekdayTest(item: string): DayTest {
  const [, range = "", nth, cycle, shift = "0"] =
    /^(.*?)(?:#(-?[1-5]|l|last)|%([1-9]\d*)(?:\+(\d+))?)?$/.exec(item) ?? [];
  const weekdays = expand(WEEKDAY, range);
  const place = nth?.startsWith("l") ? -1 : Number(nth);
  return (day) => {
    if (!weekdays.includes(day.getUTCDay())) return false;
    if (nth) return place === (place > 0 ? Math.ceil(day.getUTCDate() / 7) : Math.floor(fromEnd(day) / 7));
    const week = Math.floor((day.getTime() - WEEKS_FROM_MS) / MS_PER_DAY / 7) + 1;
    return !cycle || (week - Number(shift)) % Number(cycle) === 0;
  };
}

function anyOf(text: string, compile: (item: string) => DayTest): DayTest | undefined {
  const items = text.replace(/&$/, "").split(",");
  if (items.some((item) => item === "*" || item === "*/1")) return undefined;
  const tests = items.map(compile);
  return (day) => tests.some((test) => test(day));
}

/** Takes five fields, or six with seconds first. Throws the cause if they are not valid. */
export function parseCronFields(words: readonly string[]): CronFields {
  if (words.length !== 5 && words.length !== 6) throw new Error(`it needs 5 or 6 fields, not ${words.length}`);
  const [second = "", minute = "", hour = "", monthDay = "", month = "", weekday = ""] = ["0", ...words]
    .slice(-6)
    .map((word) => word.toLowerCase());
  const months = expandAll(MONTH, month);
  const tests = [anyOf(monthDay, monthDayTest), anyOf(weekday, weekdayTest)].filter((test) => test !== undefined);
  // As in every cron, a day of the month and a weekday are alternatives, unless one ends in &.
  const needsAll = tests.length < 2 || monthDay.endsWith("&") || weekday.endsWith("&");
  return {
    seconds: expandAll(SECOND, second),
    minutes: expandAll(MINUTE, minute),
    hours: expandAll(HOUR, hour),
    onDay: (day) =>
      months.includes(day.getUTCMonth() + 1) &&
      (needsAll ? tests.every((test) => test(day)) : tests.some((test) => test(day))),
  };
}
