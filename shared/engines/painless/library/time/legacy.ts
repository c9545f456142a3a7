import { Timestamp } from "../../../../core/event/timestamp.ts";
import { findZone } from "../../../../core/time/zone.ts";
import { JavaException, raise } from "../../runtime/exception.ts";
import { toLong } from "../../runtime/numbers.ts";
import { JavaObject, JavaValue, type Long } from "../../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "../define.ts";
import { type Formatter, ofPattern } from "./formatter.ts";
import { Moment, timestampOf } from "./moment.ts";
import { type JavaZone, zoneOf } from "./zone.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    Date: JavaDate;
    TimeZone: TimeZone;
  }
}

class JavaDate extends JavaValue {
  readonly className = "Date";
  readonly time: Timestamp;

  constructor(epochMs: Long) {
    super();
    this.time = timestampOf(BigInt(epochMs) * 1_000_000n);
  }

  override toString(): string {
    return ofPattern("EEE MMM dd HH:mm:ss 'UTC' yyyy").format(new Moment("ZonedDateTime", this.time));
  }

  override toData(): string {
    return this.time.toString();
  }

  override compareTo(other: this): number {
    return Math.sign(this.time.compare(other.time));
  }
}

class TimeZone extends JavaObject {
  readonly className = "TimeZone";
  readonly zone: JavaZone;

  constructor(id: string) {
    super();
    this.zone = zoneOf(findZone(id) ? id : "GMT");
  }
}

/** Reads its pattern as DateTimeFormatter does, which agrees for the letters in common use. */
class SimpleDateFormat extends JavaObject {
  readonly className = "SimpleDateFormat";
  readonly #formatter: Formatter;
  zone = zoneOf("UTC");

  constructor(pattern: string) {
    super();
    this.#formatter = ofPattern(pattern);
  }

  format({ time }: JavaDate): string {
    return this.#formatter.format(new Moment("ZonedDateTime", time, this.zone));
  }

  parse(text: string): JavaDate {
    try {
      const parsed = this.#formatter.parse(text, "TemporalAccessor");
      return new JavaDate(
        (parsed.has.zone ? parsed : Moment.ofLocal("ZonedDateTime", parsed.localMs, 0, this.zone)).time.epochMs,
      );
    } catch (error) {
      if (!(error instanceof JavaException && error.className === "DateTimeParseException")) throw error;
      raise("ParseException", `Unparseable date: "${text}"`);
    }
  }
}

/** The classes from before java.time. */
export const LEGACY_TIME_CLASSES: JavaClass[] = [
  {
    name: "Date",
    parents: ["Comparable"],
    statics: statics({
      "def new()": () => new JavaDate(Timestamp.now().epochMs),
      "def new(long)": (epochMs) => new JavaDate(epochMs),
      "Date from(TemporalAccessor)": ({ time }) => new JavaDate(time.epochMs),
    }),
    methods: methods(itself<JavaDate>, {
      "long getTime()": ({ time }) => time.epochMs,
      "Instant toInstant()": ({ time }) => new Moment("Instant", time),
      "boolean before(Date)": (a, b) => a.compareTo(b) < 0,
      "boolean after(Date)": (a, b) => a.compareTo(b) > 0,
    }),
  },
  {
    name: "TimeZone",
    statics: statics({ "TimeZone getTimeZone(String)": (id) => new TimeZone(id) }),
    methods: methods(itself<TimeZone>, {
      "ZoneId toZoneId()": ({ zone }) => zone,
      "String getID()": ({ zone }) => zone.id,
    }),
  },
  {
    name: "SimpleDateFormat",
    aliases: ["DateFormat"],
    statics: statics({
      "def new(String)": (pattern) => new SimpleDateFormat(pattern),
      "def new(String,def)": (pattern) => new SimpleDateFormat(pattern),
    }),
    methods: methods(itself<SimpleDateFormat>, {
      "String format(def)": (format, date) =>
        format.format(date instanceof JavaDate ? date : new JavaDate(toLong(date))),
      "Date parse(String)": (format, text) => format.parse(text),
      "void setTimeZone(TimeZone)": (format, { zone }) => {
        format.zone = zone;
      },
    }),
  },
];
