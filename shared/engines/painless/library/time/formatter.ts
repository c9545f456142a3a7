import { FIELDS } from "../../../../core/time/fields.ts";
import { compileDateFormat } from "../../../../core/time/format.ts";
import { ENGLISH } from "../../../../core/time/locale.ts";
import { parseDatePattern } from "../../../../core/time/pattern.ts";
import { type DateParts, sequenceReader } from "../../../../core/time/readers.ts";
import { resolveDate } from "../../../../core/time/resolve.ts";
import { findZone } from "../../../../core/time/zone.ts";
import { messageOf } from "../../../../support/errors.ts";
import { memoize } from "../../../../support/lazy.ts";
import { raise } from "../../runtime/exception.ts";
import { spend } from "../../runtime/run.ts";
import { JavaObject } from "../../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "../define.ts";
import { Moment, type MomentKind } from "./moment.ts";
import { JavaZone, offsetZone, Z } from "./zone.ts";

declare module "../define.ts" {
  interface ArgumentTypes {
    DateTimeFormatter: Formatter;
  }
}

interface Style {
  read(text: string): DateParts | undefined;
  write(moment: Moment): string;
  /** Takes 30 February for the month's last day. */
  readonly clampDay?: boolean;
}

export class Formatter extends JavaObject {
  readonly className = "DateTimeFormatter";
  readonly style: Style;
  readonly zone: JavaZone | undefined;

  constructor(style: Style, zone?: JavaZone) {
    super();
    this.style = style;
    this.zone = zone;
  }

  format(moment: Moment): string {
    spend(20);
    return this.style.write(
      this.zone && moment.has.zone ? new Moment("ZonedDateTime", moment.time, this.zone) : moment,
    );
  }

  parse(text: string, kind: MomentKind): Moment {
    spend(20);
    const fail = (cause = ""): never =>
      raise("DateTimeParseException", `Text '${text.slice(0, 64)}' could not be parsed${cause}`);
    const parts = this.style.read(text) ?? fail();
    const zone =
      (parts.zone && new JavaZone(parts.zone)) ?? this.zone ?? (parts.offset && offsetZone(parts.offset.offsetAt(0)));
    const rules = {
      dialect: "java",
      week: ENGLISH.week,
      inferYear: () => 1970,
      clampDay: this.style.clampDay,
    } as const;
    const { time } = resolveDate(parts, (zone ?? Z).rules, rules) ?? fail();
    const has = {
      date:
        (parts.year ?? parts.yearOfEra ?? parts.weekYear) !== undefined &&
        (parts.day ?? parts.dayOfYear ?? parts.week) !== undefined,
      time: (parts.hour ?? parts.hourFrom1 ?? parts.halfDay ?? parts.milliOfDay ?? parts.nanoOfDay) !== undefined,
      zone: zone !== undefined,
    };
    const parsed = new Moment("TemporalAccessor", time, zone, has);
    if (kind === "TemporalAccessor") return parsed;
    return parsed.canBe(kind) ? parsed.to(kind) : fail(`: Unable to obtain ${kind} from TemporalAccessor`);
  }
}

function requireParts(moment: Moment, date: boolean, time: boolean, zone: boolean): void {
  const { has, className } = moment;
  if (className === "Instant" || (date && !has.date) || (time && !has.time) || (zone && !has.zone))
    raise("UnsupportedTemporalTypeException", `a ${className} lacks a field that the format needs`);
}

const patternStyle = memoize((pattern: string): Style => {
  const read = sequenceReader(parseDatePattern(pattern, "java"), "java", ENGLISH);
  const write = compileDateFormat(pattern, "java");
  const letters = pattern.replace(/'[^']*'|\[.*\]/g, "");
  const [date = false, time = false, zone = false] = [/[GuyYMLdDEwWQ]/, /[aHhKkmsSnNA]/, /[VzOXxZ]/].map((kind) =>
    kind.test(letters),
  );
  return {
    clampDay: true,
    read(text) {
      const parts: DateParts = {};
      return read(text, 0, parts) === text.length ? parts : undefined;
    },
    write(moment) {
      requireParts(moment, date, time, zone);
      return write(moment.time, { id: moment.zone.id, offsetAt: moment.zone.rules.offsetAt });
    },
  };
}, 500);

export function ofPattern(pattern: string): Formatter {
  try {
    return new Formatter(patternStyle(pattern));
  } catch (error) {
    raise("IllegalArgumentException", messageOf(error));
  }
}

const DATE = "(?<year>\\d{4}|[+-]\\d{4,6})-(?<month>\\d\\d)-(?<day>\\d\\d)";
const TIME = "(?<hour>\\d\\d):(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:\\.(?<nano>\\d{0,9}))?)?";
const OFFSET = "(?<offset>Z|[+-]\\d\\d(?::\\d\\d){0,2})";
const REGION = "(?:\\[(?<zone>[^\\]]+)\\])?";

function iso(syntax: string, write: Style["write"]): Formatter {
  const pattern = new RegExp(`^${syntax}$`, "i");
  const read = (text: string): DateParts | undefined => {
    const groups = pattern.exec(text)?.groups;
    if (!groups) return undefined;
    const parts: DateParts = {};
    for (const field of ["year", "month", "day", "hour", "minute", "second", "nano"] as const) {
      if (groups[field] === undefined) continue;
      parts[field] = Number(field === "nano" ? groups[field].padEnd(9, "0") : groups[field]);
      if (parts[field] < FIELDS[field].min || parts[field] > FIELDS[field].max) return undefined;
    }
    for (const field of ["offset", "zone"] as const) {
      if (groups[field] === undefined) continue;
      parts[field] = findZone(groups[field].replace(/^z$/, "Z"));
      if (!parts[field]) return undefined;
    }
    return parts;
  };
  return new Formatter({ read, write });
}

function isoWriter(date: boolean, time: boolean, zone?: "offset" | "region", zoneIsOptional = false): Style["write"] {
  return (moment) => {
    requireParts(moment, date, time, zone !== undefined && !zoneIsOptional);
    const local = [date && moment.dateText(), time && moment.clockText("iso")].filter(Boolean).join("T");
    return local + (zone && moment.has.zone ? moment.zoneText(zone === "region") : "");
  };
}

export const ISO = {
  ISO_LOCAL_DATE: iso(DATE, isoWriter(true, false)),
  ISO_LOCAL_TIME: iso(TIME, isoWriter(false, true)),
  ISO_LOCAL_DATE_TIME: iso(`${DATE}T${TIME}`, isoWriter(true, true)),
  ISO_OFFSET_DATE_TIME: iso(`${DATE}T${TIME}${OFFSET}`, isoWriter(true, true, "offset")),
  ISO_ZONED_DATE_TIME: iso(`${DATE}T${TIME}${OFFSET}${REGION}`, isoWriter(true, true, "region")),
  ISO_DATE_TIME: iso(`${DATE}T${TIME}(?:${OFFSET}${REGION})?`, isoWriter(true, true, "region", true)),
  ISO_DATE: iso(`${DATE}${OFFSET}?`, isoWriter(true, false, "offset", true)),
  ISO_TIME: iso(`${TIME}${OFFSET}?`, isoWriter(false, true, "offset", true)),
  ISO_INSTANT: iso(`${DATE}T(?=.{5}:)${TIME}${OFFSET}`, (moment) => moment.to("Instant").toString()),
};

function rfc1123(): Formatter {
  const style = (): Style => patternStyle("[EEE, ]d MMM yyyy HH:mm[:ss] xx");
  return new Formatter({
    read: (text) => style().read(text.replace(/ GMT$/, " +0000")),
    write: (moment) =>
      style()
        .write(moment)
        .replace(/\+0000$/, "GMT"),
  });
}

export const FORMATTER_CLASS: JavaClass = {
  name: "DateTimeFormatter",
  constants: Object.fromEntries(
    Object.entries({ ...ISO, RFC_1123_DATE_TIME: rfc1123() }).map(([name, formatter]) => [
      name,
      ["DateTimeFormatter", formatter],
    ]),
  ),
  statics: statics({
    "DateTimeFormatter ofPattern(String)": ofPattern,
    "DateTimeFormatter ofPattern(String,def)": ofPattern,
  }),
  methods: methods(itself<Formatter>, {
    "String format(TemporalAccessor)": (formatter, moment) => formatter.format(moment),
    "TemporalAccessor parse(String)": (formatter, text) => formatter.parse(text, "TemporalAccessor"),
    "def parse(String,Function)": (formatter, text, query) => query(formatter.parse(text, "TemporalAccessor")),
    "DateTimeFormatter withZone(ZoneId)": ({ style }, zone) => new Formatter(style, zone),
    "DateTimeFormatter withLocale(def)": (formatter) => formatter,
  }),
};
