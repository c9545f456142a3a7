import { Timestamp } from "../../../../core/event/timestamp.ts";
import { daysInMonth, MS_PER_DAY } from "../../../../core/time/calendar.ts";
import type { Long } from "../../runtime/values.ts";
import { type JavaClass, type Members, methods, statics } from "../define.ts";
import type { Named } from "../objects.ts";
import { DURATION_CLASS } from "./duration.ts";
import { CHRONO_FIELDS, clockMs, dayMs, epochSecond, FIELD_CLASS, MONTHS, read, WEEKDAYS } from "./fields.ts";
import { FORMATTER_CLASS, type Formatter, ISO } from "./formatter.ts";
import { LEGACY_TIME_CLASSES } from "./legacy.ts";
import { CLOCK_METHODS, DATE_METHODS, inZone, sameClock, self, steps, ZONED_METHODS } from "./methods.ts";
import { Moment, type MomentKind, timestampOf } from "./moment.ts";
import { between, plus, SECOND, truncate, UNIT_CLASS } from "./units.ts";
import { ZONE_CLASSES, zoneOf } from "./zone.ts";

const instant = (seconds: Long, nanos: Long = 0): Moment =>
  new Moment("Instant", timestampOf(BigInt(seconds) * SECOND + BigInt(nanos)));
const fieldOf = (moment: Moment, field: Named): number | undefined => CHRONO_FIELDS[String(field)]?.(moment);
const localDateTime = (year: number, month: number, day: number, ...clock: Parameters<typeof clockMs>): Moment =>
  Moment.ofLocal("LocalDateTime", dayMs(year, month, day) + clockMs(...clock), (clock[3] ?? 0) % 1e6);
const localTime = (...clock: Parameters<typeof clockMs>): Moment => localDateTime(1970, 1, 1, ...clock).to("LocalTime");

function momentClass(kind: MomentKind, usual: Formatter, ownStatics: Members, ...own: Members[]): JavaClass {
  const now = (zone = zoneOf("UTC")): Moment => new Moment("ZonedDateTime", Timestamp.now(), zone).to(kind);
  const shared = statics({
    "def parse(String)": (text) => usual.parse(text, kind),
    "def parse(String,DateTimeFormatter)": (text, formatter) => formatter.parse(text, kind),
    "def from(TemporalAccessor)": (moment) => moment.to(kind),
    "def ofInstant(TemporalAccessor,ZoneId)": inZone(kind),
    "def now()": now,
    "def now(ZoneId)": now,
  });
  return {
    name: kind,
    parents: ["Temporal"],
    statics: new Map([...shared, ...ownStatics]),
    methods: new Map(own.flatMap((some) => [...some])),
  };
}

export const TIME_CLASSES: JavaClass[] = [
  ...ZONE_CLASSES,
  ...LEGACY_TIME_CLASSES,
  UNIT_CLASS,
  FIELD_CLASS,
  DURATION_CLASS,
  FORMATTER_CLASS,
  WEEKDAYS.javaClass,
  MONTHS.javaClass,
  {
    name: "TemporalAccessor",
    methods: methods(self, { "int get(ChronoField)": fieldOf, "long getLong(ChronoField)": fieldOf }),
  },
  {
    name: "Temporal",

    parents: ["TemporalAccessor", "Comparable"],
    methods: methods(self, {
      "def plus(long,ChronoUnit)": (moment, amount, unit) => plus(moment, amount, String(unit)),
      "def minus(long,ChronoUnit)": (moment, amount, unit) => plus(moment, -amount, String(unit)),
      "def plus(Duration)": (moment, { nanos }) => plus(moment, nanos, "Nanos"),
      "def minus(Duration)": (moment, { nanos }) => plus(moment, -nanos, "Nanos"),
      "def truncatedTo(ChronoUnit)": (moment, unit) => truncate(moment, String(unit)),
      "long until(TemporalAccessor,ChronoUnit)": (from, to, unit) => between(String(unit), from, to),
      "boolean isBefore(TemporalAccessor)": (a, b) => a.time.compare(b.time) < 0,
      "boolean isAfter(TemporalAccessor)": (a, b) => a.time.compare(b.time) > 0,
      "boolean isEqual(TemporalAccessor)": (a, b) => a.time.compare(b.time) === 0,
      "String format(DateTimeFormatter)": (moment, formatter) => formatter.format(moment),
    }),
  },
  {
    ...momentClass(
      "Instant",
      ISO.ISO_INSTANT,
      statics({
        "Instant ofEpochMilli(long)": (ms) => instant(0, BigInt(ms) * 1_000_000n),
        "Instant ofEpochSecond(long)": instant,
        "Instant ofEpochSecond(long,long)": instant,
      }),
      steps("Nanos", "Millis", "Seconds"),
      methods(self, {
        "long toEpochMilli()": ({ time }) => time.epochMs,
        "long getEpochSecond()": epochSecond,
        "int getNano()": read("nano"),
        "ZonedDateTime atZone(ZoneId)": inZone("ZonedDateTime"),
        "OffsetDateTime atOffset(ZoneId)": inZone("OffsetDateTime"),
      }),
    ),
    constants: { EPOCH: ["Instant", instant(0)] },
  },
  momentClass(
    "ZonedDateTime",
    ISO.ISO_ZONED_DATE_TIME,
    statics({
      "ZonedDateTime of(TemporalAccessor,ZoneId)": sameClock("ZonedDateTime"),
      "ZonedDateTime of(int,int,int,int,int,int,int,ZoneId)": (year, month, day, hour, minute, second, nano, zone) =>
        sameClock("ZonedDateTime")(localDateTime(year, month, day, hour, minute, second, nano), zone),
    }),
    ZONED_METHODS,
  ),
  momentClass(
    "OffsetDateTime",
    ISO.ISO_OFFSET_DATE_TIME,
    statics({ "OffsetDateTime of(TemporalAccessor,ZoneId)": sameClock("OffsetDateTime") }),
    ZONED_METHODS,
  ),
  momentClass(
    "LocalDateTime",
    ISO.ISO_LOCAL_DATE_TIME,
    statics({
      "LocalDateTime of(int,int,int,int,int)": localDateTime,
      "LocalDateTime of(int,int,int,int,int,int)": localDateTime,
      "LocalDateTime of(int,int,int,int,int,int,int)": localDateTime,
      "LocalDateTime of(TemporalAccessor,TemporalAccessor)": atTime,
      "LocalDateTime ofEpochSecond(long,int,ZoneId)": (seconds, nanos, zone) =>
        inZone("LocalDateTime")(instant(seconds, nanos), zone),
    }),
    DATE_METHODS,
    CLOCK_METHODS,
    methods(self, {
      "ZonedDateTime atZone(ZoneId)": sameClock("ZonedDateTime"),
      "OffsetDateTime atOffset(ZoneId)": sameClock("OffsetDateTime"),
      "Instant toInstant(ZoneId)": (moment, zone) => sameClock("ZonedDateTime")(moment, zone).to("Instant"),
      "long toEpochSecond(ZoneId)": (moment, zone) => epochSecond(sameClock("ZonedDateTime")(moment, zone)),
    }),
  ),
  momentClass(
    "LocalDate",
    ISO.ISO_LOCAL_DATE,
    statics({
      "LocalDate of(int,int,int)": (year, month, day) => Moment.ofLocal("LocalDate", dayMs(year, month, day), 0),
      "LocalDate ofEpochDay(long)": (day) => Moment.ofLocal("LocalDate", Number(day) * MS_PER_DAY, 0),
    }),
    DATE_METHODS,
    methods(self, {
      "LocalDateTime atStartOfDay()": sameClock("LocalDateTime"),
      "ZonedDateTime atStartOfDay(ZoneId)": sameClock("ZonedDateTime"),
      "LocalDateTime atTime(TemporalAccessor)": atTime,
      "long toEpochDay()": ({ local }) => local.epochDay,
      "int lengthOfMonth()": ({ local }) => daysInMonth(local.year, local.month),
      "boolean isLeapYear()": ({ local }) => daysInMonth(local.year, 2) === 29,
    }),
  ),
  momentClass(
    "LocalTime",
    ISO.ISO_LOCAL_TIME,
    statics({
      "LocalTime of(int,int)": localTime,
      "LocalTime of(int,int,int)": localTime,
      "LocalTime of(int,int,int,int)": localTime,
    }),
    CLOCK_METHODS,
    methods(self, {
      "long toNanoOfDay()": read("nanoOfDay"),
      "int toSecondOfDay()": ({ local }) => Math.floor(local.msOfDay / 1000),
    }),
  ),
];

function atTime(date: Moment, clock: Moment): Moment {
  return Moment.ofLocal("LocalDateTime", date.localMs + clock.localMs, clock.time.nanos);
}
