import {
  type CivilDate,
  civilDateOf,
  epochDayOf,
  MS_PER_DAY,
  startOfWeekOne,
  type WeekRule,
  weekdayOf,
  weekOf,
} from "./calendar.ts";
import type { DateField } from "./elements.ts";

/** What a clock and calendar show. */
export interface LocalTime extends CivilDate {
  readonly epochDay: number;
  readonly msOfDay: number;
  /** Past the millisecond. */
  readonly nanos: number;
}

export function localTimeOf(localMs: number, nanos: number): LocalTime {
  const epochDay = Math.floor(localMs / MS_PER_DAY);
  const { year, month, day } = civilDateOf(epochDay);
  return { year, month, day, epochDay, msOfDay: localMs - epochDay * MS_PER_DAY, nanos };
}

interface FieldRule {
  readonly min: number;
  readonly max: number;
  /** The field stays the same for this long; 0 if it is finer than a millisecond. */
  readonly unitMs: number;
  of(time: LocalTime, week: WeekRule): number;
}

const HOUR = 3_600_000;
export const JULIAN_DAY_OF_1970 = 40_587;

const rule = (min: number, max: number, unitMs: number, of: FieldRule["of"]): FieldRule => ({ min, max, unitMs, of });
const daily = (min: number, max: number, of: FieldRule["of"]): FieldRule => rule(min, max, MS_PER_DAY, of);
const hourOf = (time: LocalTime): number => Math.floor(time.msOfDay / HOUR);
const yearOfEra = ({ year }: LocalTime): number => (year > 0 ? year : 1 - year);

export const FIELDS: Readonly<Record<DateField, FieldRule>> = {
  era: daily(0, 1, ({ year }) => Number(year > 0)),
  century: daily(0, Infinity, (time) => Math.floor(yearOfEra(time) / 100)),
  year: daily(-Infinity, Infinity, ({ year }) => year),
  yearOfEra: daily(1, Infinity, yearOfEra),
  weekYear: daily(-Infinity, Infinity, ({ epochDay }, week) => weekOf(epochDay, week).weekYear),
  quarter: daily(1, 4, ({ month }) => Math.ceil(month / 3)),
  month: daily(1, 12, ({ month }) => month),
  week: daily(1, 53, ({ epochDay }, week) => weekOf(epochDay, week).week),
  weekOfMonth: daily(0, 6, ({ epochDay, day }, week) =>
    Math.floor((epochDay - startOfWeekOne(epochDay - day + 1, week)) / 7 + 1),
  ),
  alignedWeekOfMonth: daily(1, 5, ({ day }) => Math.ceil(day / 7)),
  weekday: daily(1, 7, ({ epochDay }) => weekdayOf(epochDay)),
  localWeekday: daily(1, 7, ({ epochDay }, week) => weekdayOf(epochDay, week)),
  day: daily(1, 31, ({ day }) => day),
  dayOfYear: daily(1, 366, ({ epochDay, year }) => epochDay - epochDayOf(year, 1, 0)),
  julianDay: daily(-Infinity, Infinity, ({ epochDay }) => epochDay + JULIAN_DAY_OF_1970),
  halfDay: rule(0, 1, HOUR, (time) => Number(hourOf(time) >= 12)),
  hour: rule(0, 23, HOUR, hourOf),
  hourFrom1: rule(1, 24, HOUR, (time) => hourOf(time) || 24),
  hourOfHalfDay: rule(0, 11, HOUR, (time) => hourOf(time) % 12),
  hourOfHalfDayFrom1: rule(1, 12, HOUR, (time) => hourOf(time) % 12 || 12),
  minute: rule(0, 59, 60_000, ({ msOfDay }) => Math.floor(msOfDay / 60_000) % 60),
  second: rule(0, 59, 1000, ({ msOfDay }) => Math.floor(msOfDay / 1000) % 60),
  milliOfDay: rule(0, MS_PER_DAY - 1, 1, ({ msOfDay }) => msOfDay),
  nano: rule(0, 999_999_999, 0, ({ msOfDay, nanos }) => (msOfDay % 1000) * 1e6 + nanos),
  nanoOfDay: rule(0, MS_PER_DAY * 1e6 - 1, 0, ({ msOfDay, nanos }) => msOfDay * 1e6 + nanos),
};
