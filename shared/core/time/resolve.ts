import { Timestamp } from "../event/timestamp.ts";
import { daysInMonth, epochDayOf, floorMod, MS_PER_DAY, startOfWeekOne, type WeekRule, weekdayOf } from "./calendar.ts";
import type { DateDialect, DateField } from "./elements.ts";
import { FIELDS, JULIAN_DAY_OF_1970, localTimeOf } from "./fields.ts";
import type { DateParts } from "./readers.ts";
import { instantOf, type Zone } from "./zone.ts";

/** An instant, and the zone or offset that its text was in. */
export interface ZonedTime {
  readonly time: Timestamp;
  readonly zone: Zone;
}

export interface ResolveRules {
  readonly dialect: DateDialect;
  readonly week: WeekRule;
  /** The year of a text that has none, given its month. */
  readonly inferYear: (month: number) => number;
  /** Takes 30 February for the month's last day, as java.time's default resolver does. */
  readonly clampDay?: boolean;
}

function yearOf(parts: DateParts): number | undefined {
  const { year, yearOfEra, era } = parts;
  return year ?? (yearOfEra !== undefined && era === 0 ? 1 - yearOfEra : yearOfEra);
}

/** NaN if there is no such day. */
function dayOf(parts: DateParts, { week: rule, inferYear, clampDay }: ResolveRules): number {
  if (parts.julianDay !== undefined) return parts.julianDay - JULIAN_DAY_OF_1970;
  const month = parts.month ?? (parts.quarter ?? 1) * 3 - 2;
  const year = yearOf(parts) ?? parts.weekYear ?? inferYear(month);
  if (parts.dayOfYear !== undefined && parts.day === undefined) {
    return parts.dayOfYear === 366 && daysInMonth(year, 2) === 28 ? Number.NaN : epochDayOf(year, 1, parts.dayOfYear);
  }
  if (parts.day === undefined && parts.month === undefined && (parts.week ?? parts.weekYear) !== undefined) {
    const weekOne = (of: number): number => startOfWeekOne(epochDayOf(of, 1, 1), rule);
    const weekYear = parts.weekYear ?? year;
    const start = weekOne(weekYear) + ((parts.week ?? 1) - 1) * 7;
    const place = parts.localWeekday ?? floorMod((parts.weekday ?? rule.firstDay) - rule.firstDay, 7) + 1;
    return start < weekOne(weekYear + 1) ? start + place - 1 : Number.NaN;
  }
  const [day, lastDay] = [parts.day ?? 1, daysInMonth(year, month)];
  return day > lastDay && !clampDay ? Number.NaN : epochDayOf(year, month, Math.min(day, lastDay));
}

/** The whole milliseconds since midnight. */
function clockOf(parts: DateParts): number {
  if (parts.nanoOfDay !== undefined) return Math.floor(parts.nanoOfDay / 1e6);
  if (parts.milliOfDay !== undefined) return parts.milliOfDay;
  const ofHalfDay = (parts.hourOfHalfDay ?? parts.hourOfHalfDayFrom1 ?? 0) % 12;
  const hour = (parts.hour ?? parts.hourFrom1 ?? ofHalfDay + 12 * (parts.halfDay ?? 0)) % 24;
  return ((hour * 60 + (parts.minute ?? 0)) * 60 + (parts.second ?? 0)) * 1000 + Math.floor((parts.nano ?? 0) / 1e6);
}

const CROSS_CHECKED: readonly DateField[] = ["weekday", "localWeekday", "dayOfYear", "week", "quarter", "halfDay"];

function contradicts(parts: DateParts, localMs: number, week: WeekRule): boolean {
  // A year that was guessed says nothing about the weekday.
  if (yearOf(parts) === undefined || CROSS_CHECKED.every((field) => parts[field] === undefined)) return false;
  const local = localTimeOf(localMs, 0);
  return CROSS_CHECKED.some((field) => parts[field] !== undefined && parts[field] !== FIELDS[field].of(local, week));
}

/**
 * Works out the time that `parts` name, in `usualZone` unless they name a zone. Undefined if there is none.
 * Joda lets a weekday move the date within its week, and refuses a time that the clocks skip.
 * java.time refuses a weekday that does not fit, and moves a skipped time on.
 */
export function resolveDate(parts: DateParts, usualZone: Zone, rules: ResolveRules): ZonedTime | undefined {
  const joda = rules.dialect === "joda";
  let day = dayOf(parts, rules);
  if (joda && parts.weekday !== undefined) day += parts.weekday - weekdayOf(day);
  const localMs = day * MS_PER_DAY + clockOf(parts);
  if (!joda && contradicts(parts, localMs, rules.week)) return undefined;
  const epochMs = instantOf(localMs, parts.offset ?? parts.zone ?? usualZone, joda ? "refuse" : "shift");
  if (!(Math.abs(epochMs) <= 8.64e15)) return undefined;
  const nanos = joda ? 0 : (parts.nanoOfDay ?? parts.nano ?? 0) % 1e6;
  return { time: new Timestamp(epochMs, nanos), zone: parts.zone ?? parts.offset ?? usualZone };
}
