import { daysInMonth, epochDayOf, ISO_WEEK, MS_PER_DAY } from "../../../../core/time/calendar.ts";
import type { DateField } from "../../../../core/time/elements.ts";
import { FIELDS } from "../../../../core/time/fields.ts";
import { raise } from "../../runtime/exception.ts";
import { textOf } from "../../runtime/object.ts";
import { type JavaClass, methods, statics } from "../define.ts";
import { Named, namedConstants } from "../objects.ts";
import type { Moment } from "./moment.ts";
import { constantName } from "./units.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    ChronoField: Named;
  }
}

export const read =
  (field: DateField) =>
  (moment: Moment): number =>
    FIELDS[field].of(moment.local, ISO_WEEK);
export const epochSecond = ({ time }: Moment): number => Math.floor(time.epochMs / 1000);

export function checked(field: DateField, value: number): number {
  return value >= FIELDS[field].min && value <= FIELDS[field].max
    ? value
    : raise("DateTimeException", `Invalid value for ${field}: ${value}`);
}

export function dayMs(year: number, month: number, day: number): number {
  if (checked("day", day) > daysInMonth(year, checked("month", month)))
    raise("DateTimeException", `Invalid date: day ${day} of month ${month}`);
  return epochDayOf(year, month, day) * MS_PER_DAY;
}

export function clockMs(hour: number, minute: number, second = 0, nano = 0): number {
  return (
    ((checked("hour", hour) * 60 + checked("minute", minute)) * 60 + checked("second", second)) * 1000 +
    Math.floor(checked("nano", nano) / 1e6)
  );
}

/** Sets a field of the clock, or the day of the month. */
export const write =
  (field: "day" | "hour" | "minute" | "second") =>
  (moment: Moment, value: number): Moment => {
    if (field === "day") dayMs(moment.local.year, moment.local.month, value);
    return moment.withLocal(moment.localMs + (checked(field, value) - read(field)(moment)) * FIELDS[field].unitMs);
  };

export const CHRONO_FIELDS: Record<string, (moment: Moment) => number> = {
  Year: read("year"),
  MonthOfYear: read("month"),
  DayOfMonth: read("day"),
  DayOfYear: read("dayOfYear"),
  DayOfWeek: read("weekday"),
  EpochDay: (moment) => moment.local.epochDay,
  HourOfDay: read("hour"),
  MinuteOfHour: read("minute"),
  SecondOfMinute: read("second"),
  SecondOfDay: (moment) => Math.floor(moment.local.msOfDay / 1000),
  MilliOfDay: read("milliOfDay"),
  NanoOfDay: read("nanoOfDay"),
  MilliOfSecond: (moment) => moment.local.msOfDay % 1000,
  MicroOfSecond: (moment) => Math.floor(read("nano")(moment) / 1000),
  NanoOfSecond: read("nano"),
  InstantSeconds: epochSecond,
  OffsetSeconds: (moment) => moment.offsetMs / 1000,
};

function enumeration(name: string, spaced: string): { javaClass: JavaClass; of: (value: number) => Named } {
  const names = spaced.split(" ");
  const of = (value: number): Named =>
    new Named(name, names[value - 1] ?? raise("DateTimeException", `Invalid value for ${name}: ${value}`));
  const javaClass = {
    name,
    constants: namedConstants(name, Object.fromEntries(names.map((text) => [text, text]))),
    statics: statics({ "def of(int)": of }),
    methods: methods(textOf, {
      "int getValue()": (text) => names.indexOf(text) + 1,
      "int ordinal()": (text) => names.indexOf(text),
      "String name()": (text) => text,
    }),
  };
  return { javaClass, of };
}

export const WEEKDAYS = enumeration("DayOfWeek", "MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY");
export const MONTHS = enumeration(
  "Month",
  "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER",
);

export const FIELD_CLASS: JavaClass = {
  name: "ChronoField",
  constants: namedConstants(
    "ChronoField",
    Object.fromEntries(Object.keys(CHRONO_FIELDS).map((field) => [constantName(field), field])),
  ),
};
