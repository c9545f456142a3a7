import { MS_PER_DAY } from "../../../../core/time/calendar.ts";
import { raise } from "../../runtime/exception.ts";
import { wrapLong } from "../../runtime/numbers.ts";
import { textOf } from "../../runtime/object.ts";
import type { Long } from "../../runtime/values.ts";
import { type JavaClass, methods } from "../define.ts";
import { type Named, namedConstants } from "../objects.ts";
import { Moment } from "./moment.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    ChronoUnit: Named;
  }
}

export const SECOND = 1_000_000_000n;
const DAY = 86_400n * SECOND;
/** The units of fixed length, in nanoseconds. */
const NANOS = new Map(
  Object.entries({
    Nanos: 1n,
    Micros: 1000n,
    Millis: 1_000_000n,
    Seconds: SECOND,
    Minutes: 60n * SECOND,
    Hours: 3600n * SECOND,
    HalfDays: DAY / 2n,
    Days: DAY,
    Weeks: 7n * DAY,
  }),
);
const MONTHS = new Map(Object.entries({ Months: 1, Years: 12, Decades: 120, Centuries: 1200, Millennia: 12_000 }));

function unsupported(unit: string): never {
  raise("UnsupportedTemporalTypeException", `Unsupported unit: ${unit}`);
}

/** The length of a unit of a day or less. */
export function exactNanos(unit: string): bigint {
  return (unit === "Weeks" ? undefined : NANOS.get(unit)) ?? unsupported(unit);
}

/** Whether the unit counts calendar days or months, rather than elapsed time. */
function isCalendarUnit(moment: Moment, unit: string): boolean {
  const isCalendar = moment.className !== "Instant" && (NANOS.get(unit) ?? DAY) >= DAY;
  return (isCalendar ? moment.has.date : moment.has.time) ? isCalendar : unsupported(unit);
}

export function plus(moment: Moment, amount: Long, unit: string): Moment {
  if (!isCalendarUnit(moment, unit)) return moment.plusNanos(BigInt(amount) * exactNanos(unit));
  const months = MONTHS.get(unit);
  if (months) return moment.plusMonths(Number(amount) * months);
  return moment.withLocal(moment.localMs + Number(amount) * (unit === "Weeks" ? 7 : 1) * MS_PER_DAY);
}

/** The whole units from one moment to another. */
export function between(unit: string, from: Moment, other: Moment): Long {
  const to = new Moment(from.className, other.to(from.className).time, from.zone);
  if (!isCalendarUnit(from, unit)) return wrapLong((to.time.epochNanos - from.time.epochNanos) / exactNanos(unit));
  const months = MONTHS.get(unit);
  if (!months) {
    const [start, end] = [from, to].map((moment) => BigInt(moment.localMs) * 1_000_000n + BigInt(moment.time.nanos));
    return wrapLong(((end ?? 0n) - (start ?? 0n)) / (NANOS.get(unit) ?? DAY));
  }
  const [a, b] = [from.local, to.local];
  const whole = (b.year - a.year) * 12 + b.month - a.month;
  const rest = Math.sign(b.day - a.day || b.msOfDay - a.msOfDay || b.nanos - a.nanos);
  return Math.trunc((rest * whole < 0 ? whole + rest : whole) / months) + 0;
}

export function truncate(moment: Moment, unit: string): Moment {
  const { msOfDay, nanos } = moment.local;
  const nanoOfDay = msOfDay * 1e6 + nanos;
  const kept = nanoOfDay - (nanoOfDay % Number(exactNanos(unit)));
  return moment.withLocal(moment.localMs - msOfDay + Math.floor(kept / 1e6), kept % 1e6);
}

/** `HALF_DAYS` for `HalfDays`. */
export const constantName = (text: string): string => text.replace(/\B[A-Z]/g, "_$&").toUpperCase();

export const UNIT_CLASS: JavaClass = {
  name: "ChronoUnit",
  aliases: ["TemporalUnit"],
  constants: namedConstants(
    "ChronoUnit",
    Object.fromEntries([...NANOS.keys(), ...MONTHS.keys()].map((unit) => [constantName(unit), unit])),
  ),
  methods: methods(textOf, { "long between(TemporalAccessor,TemporalAccessor)": between }),
};
