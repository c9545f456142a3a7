export const MS_PER_DAY = 86_400_000;

/** A day of the proleptic Gregorian calendar. `month` and `day` count from 1. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** The day that starts a week (1 is Monday, 7 Sunday), and how many of its days a year's first week must have. */
export interface WeekRule {
  readonly firstDay: number;
  readonly minimalDays: number;
}

export const ISO_WEEK: WeekRule = { firstDay: 1, minimalDays: 4 };

export const floorMod = (value: number, divisor: number): number => ((value % divisor) + divisor) % divisor;

const MS_PER_400_YEARS = 146_097 * MS_PER_DAY;

/** Days since 1970. A month or day past its end runs on into the next. NaN outside the range of a timestamp. */
export function epochDayOf(year: number, month: number, day: number): number {
  // Date.UTC would take the years 0 to 99 for 1900 to 1999.
  const early = year >= 0 && year < 100;
  return (
    (early ? Date.UTC(year + 400, month - 1, day) - MS_PER_400_YEARS : Date.UTC(year, month - 1, day)) / MS_PER_DAY
  );
}

export function civilDateOf(epochDay: number): CivilDate {
  const date = new Date(epochDay * MS_PER_DAY);
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** The place of a day in its week, from 1. */
export function weekdayOf(epochDay: number, rule: WeekRule = ISO_WEEK): number {
  return floorMod(epochDay + 4 - rule.firstDay, 7) + 1;
}

/** The day on which week 1 starts, for the year or month that starts on `firstDay`. */
export function startOfWeekOne(firstDay: number, rule: WeekRule): number {
  const anchor = firstDay + rule.minimalDays - 1;
  return anchor - weekdayOf(anchor, rule) + 1;
}

/** The week of a day, and the year that this week belongs to. */
export function weekOf(epochDay: number, rule: WeekRule = ISO_WEEK): { weekYear: number; week: number } {
  const weekStart = epochDay - weekdayOf(epochDay, rule) + 1;
  const weekYear = civilDateOf(weekStart + 7 - rule.minimalDays).year;
  return { weekYear, week: (weekStart - startOfWeekOne(epochDayOf(weekYear, 1, 1), rule)) / 7 + 1 };
}
