import { Timestamp } from "../../core/event/timestamp.ts";
import { parseTai64n, parseUnixMillis, timestampAt } from "../../core/time/epoch.ts";
import { compileDateFormat, type DateFormat } from "../../core/time/format.ts";
import { isoParser } from "../../core/time/iso.ts";
import type { DateLocale } from "../../core/time/locale.ts";
import { compileDateParser } from "../../core/time/parse.ts";
import type { Zone } from "../../core/time/zone.ts";

/** `zone` is for a text that names none. */
export type DateReader = (text: string, zone: Zone) => Timestamp | undefined;

const DAY = "uuuu-MM-dd";
const CLOCK = "HH:mm:ss";
const ISO_MILLIS = `${DAY}'T'${CLOCK}.SSSXXX`;

/** The patterns that Elasticsearch's named formats write. Each may also be named with `strict_` in front. */
const NAMED_PATTERNS = new Map(
  Object.entries({
    iso8601: ISO_MILLIS,
    date_optional_time: ISO_MILLIS,
    date_optional_time_nanos: ISO_MILLIS,
    date_time: ISO_MILLIS,
    date_time_no_millis: `${DAY}'T'${CLOCK}XXX`,
    date: DAY,
    year_month_day: DAY,
    year_month: "uuuu-MM",
    year: "uuuu",
    date_hour: `${DAY}'T'HH`,
    date_hour_minute: `${DAY}'T'HH:mm`,
    date_hour_minute_second: `${DAY}'T'${CLOCK}`,
    date_hour_minute_second_millis: `${DAY}'T'${CLOCK}.SSS`,
    date_hour_minute_second_fraction: `${DAY}'T'${CLOCK}.SSS`,
    hour_minute: "HH:mm",
    hour_minute_second: CLOCK,
    ordinal_date: "uuuu-DDD",
    basic_date: "uuuuMMdd",
    basic_date_time: "uuuuMMdd'T'HHmmss.SSSXX",
    basic_date_time_no_millis: "uuuuMMdd'T'HHmmssXX",
  }),
);

const parseIso = isoParser("java");
/** The engine also takes a space for the `T`, and years of any length, so it would take an epoch time for a year. */
const ISO_SHAPE = /^[+-]?\d{4}(?:-[^ ]*)?$/;
const readIso: DateReader = (text, zone) => (ISO_SHAPE.test(text) ? parseIso(text, zone)?.time : undefined);

const DECIMAL = /^[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?$/i;

/** Reads a count of units of 10^`digits` nanoseconds. */
function epochReader(digits: number): DateReader {
  return (text) => {
    const [, whole, fraction = ""] = /^(-?\d{1,19})(?:\.(\d{1,9}))?$/.exec(text) ?? [];
    if (whole === undefined) return undefined;
    const nanos = BigInt(whole + fraction.padEnd(digits, "0").slice(0, digits));
    return timestampAt(Number(nanos / 1_000_000n)) && Timestamp.fromEpochNanos(nanos);
  };
}

const READERS = new Map<string, DateReader>([
  ["ISO8601", readIso],
  ["UNIX", (text) => (DECIMAL.test(text) ? timestampAt(Math.trunc(Number(text) * 1000)) : undefined)],
  ["UNIX_MS", parseUnixMillis],
  ["TAI64N", parseTai64n],
  ["epoch_second", epochReader(9)],
  ["epoch_millis", epochReader(6)],
]);

const namedPattern = (format: string): string | undefined => NAMED_PATTERNS.get(format.replace(/^strict_/, ""));
/** A leading 8 once chose java.time over Joda. */
const patternOf = (format: string): string => namedPattern(format) ?? format.replace(/^8/, "");

function compileReader(format: string, locale: DateLocale): DateReader {
  const reader = namedPattern(format) === ISO_MILLIS ? readIso : READERS.get(format);
  if (reader) return reader;
  const parse = compileDateParser(patternOf(format), "java", { locale, inferYear: () => new Date().getUTCFullYear() });
  return (text, zone) => parse(text, zone)?.time;
}

/** Tries each format, and each alternative that `||` separates. */
export function compileDateReader(formats: readonly string[], locale: DateLocale): DateReader {
  const readers = formats.flatMap((format) => format.split("||")).map((format) => compileReader(format, locale));
  return (text, zone) => {
    for (const read of readers) {
      const time = read(text, zone);
      if (time) return time;
    }
    return undefined;
  };
}

export function compileDateWriter(formats: string): DateFormat {
  const [format = ""] = formats.split("||");
  if (format === "epoch_millis") return (time) => String(time.epochMs);
  if (format === "epoch_second") return (time) => String(time.epochMs / 1000);
  if (!format.endsWith("date_optional_time_nanos")) return compileDateFormat(patternOf(format), "java");
  const write = compileDateFormat(`${DAY}'T'${CLOCK}.SSSSSSSSSXXX`, "java");
  return (time, zone) => write(time, zone).replace(/(\.\d{3}\d*?)0*(?=[Z+-])/, "$1");
}
