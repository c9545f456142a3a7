import { floorMod } from "../../../../core/time/calendar.ts";
import type { Long } from "../../runtime/values.ts";
import { itself, type Members, methods } from "../define.ts";
import { checked, clockMs, epochSecond, MONTHS, read, WEEKDAYS, write } from "./fields.ts";
import { Moment, type MomentKind } from "./moment.ts";
import { plus } from "./units.ts";
import { type JavaZone, offsetZone, Z } from "./zone.ts";

export const self = itself<Moment>;
export const inZone =
  (kind: MomentKind) =>
  ({ time }: Moment, zone: JavaZone): Moment =>
    new Moment("ZonedDateTime", time, zone).to(kind);
export const sameClock =
  (kind: MomentKind) =>
  (moment: Moment, zone: JavaZone = Z): Moment =>
    Moment.ofLocal(kind, moment.localMs, moment.time.nanos, zone);

/** `plusDays`, `minusDays` and the like. */
export function steps(...units: string[]): Members {
  const forms = units.flatMap((unit) => [1n, -1n].map((sign) => ({ unit, sign })));
  return new Map(
    forms.flatMap(({ unit, sign }) => [
      ...methods(self, {
        [`def ${sign > 0 ? "plus" : "minus"}${unit}(long)`]: (moment: Moment, ...[amount]: Long[]) =>
          plus(moment, sign * BigInt(amount ?? 0), unit),
      }),
    ]),
  );
}

export const DATE_METHODS = new Map([
  ...steps("Days", "Weeks", "Months", "Years"),
  ...methods(self, {
    "int getYear()": read("year"),
    "int getMonthValue()": read("month"),
    "Month getMonth()": (moment) => MONTHS.of(moment.local.month),
    "int getDayOfMonth()": read("day"),
    "int getDayOfYear()": read("dayOfYear"),
    "DayOfWeek getDayOfWeek()": (moment) => WEEKDAYS.of(read("weekday")(moment)),
    "def withYear(int)": (moment, year) => moment.plusMonths((year - moment.local.year) * 12),
    "def withMonth(int)": (moment, month) => moment.plusMonths(checked("month", month) - moment.local.month),
    "def withDayOfMonth(int)": write("day"),
    "LocalDate toLocalDate()": (moment) => moment.to("LocalDate"),
  }),
]);

export const CLOCK_METHODS = new Map([
  ...steps("Nanos", "Seconds", "Minutes", "Hours"),
  ...methods(self, {
    "int getHour()": read("hour"),
    "int getMinute()": read("minute"),
    "int getSecond()": read("second"),
    "int getNano()": read("nano"),
    "def withHour(int)": write("hour"),
    "def withMinute(int)": write("minute"),
    "def withSecond(int)": write("second"),
    "def withNano(int)": (moment, nano) =>
      moment.withLocal(moment.localMs - floorMod(moment.localMs, 1000) + clockMs(0, 0, 0, nano), nano % 1e6),
    "LocalTime toLocalTime()": (moment) => moment.to("LocalTime"),
  }),
]);

export const ZONED_METHODS = new Map([
  ...DATE_METHODS,
  ...CLOCK_METHODS,
  ...methods(self, {
    "Instant toInstant()": (moment) => moment.to("Instant"),
    "long toEpochSecond()": epochSecond,
    "ZoneId getZone()": (moment) => moment.zone,
    "ZoneOffset getOffset()": (moment) => offsetZone(moment.offsetMs),
    "LocalDateTime toLocalDateTime()": (moment) => moment.to("LocalDateTime"),
    "ZonedDateTime toZonedDateTime()": (moment) => moment.to("ZonedDateTime"),
    "OffsetDateTime toOffsetDateTime()": (moment) => moment.to("OffsetDateTime"),
    "ZonedDateTime withZoneSameInstant(ZoneId)": inZone("ZonedDateTime"),
    "ZonedDateTime atZoneSameInstant(ZoneId)": inZone("ZonedDateTime"),
    "OffsetDateTime withOffsetSameInstant(ZoneId)": inZone("OffsetDateTime"),
    "ZonedDateTime withZoneSameLocal(ZoneId)": sameClock("ZonedDateTime"),
  }),
]);
