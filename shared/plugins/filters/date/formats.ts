import { isNumeric, toDouble } from "../../../core/event/numbers.ts";
import type { Timestamp } from "../../../core/event/timestamp.ts";
import { Decimal, type Value } from "../../../core/event/value.ts";
import {
  parseTai64n,
  parseTai64nExactly,
  parseUnixMillis,
  parseUnixSeconds,
  parseUnixSecondsExactly,
  timestampAt,
} from "../../../core/time/epoch.ts";
import { isoParser } from "../../../core/time/iso.ts";
import type { DateLocale } from "../../../core/time/locale.ts";
import { compileDateParser, type DateParser } from "../../../core/time/parse.ts";
import type { Zone } from "../../../core/time/zone.ts";

/** Reads a field's value. `zone` is undefined when the event names one that does not exist. */
export type Format = (value: Value, zone: Zone | undefined) => Timestamp | undefined;

/** `UNIX` ends in 2038, which is what lets `["UNIX", "UNIX_MS"]` tell seconds from milliseconds. */
const END_OF_UNIX_MS = 2 ** 31 * 1000;

const unix =
  (parseSeconds: (text: string) => Timestamp | undefined): Format =>
  (value) => {
    let time: Timestamp | undefined;
    if (typeof value === "string") time = parseSeconds(value);
    else if (Number.isInteger(value)) time = timestampAt((value as number) * 1000);
    else if (value instanceof Decimal) time = parseSeconds(value.jsonText());
    else if (isNumeric(value)) time = parseSeconds(toDouble(value).toFixed(6));
    return time && time.epochMs < END_OF_UNIX_MS ? time : undefined;
  };

function unixMs(value: Value): Timestamp | undefined {
  if (typeof value === "string") return parseUnixMillis(value);
  return isNumeric(value) ? timestampAt(Math.trunc(toDouble(value))) : undefined;
}

const textFormat =
  (parse: DateParser): Format =>
  (value, zone) =>
    typeof value === "string" && zone ? parse(value, zone)?.time : undefined;

export type Precision = "ms" | "ns";

/** Logstash reads milliseconds with Joda, and nanoseconds with java.time. */
const READERS = {
  ms: { dialect: "joda", seconds: parseUnixSeconds, tai64n: parseTai64n },
  ns: { dialect: "java", seconds: parseUnixSecondsExactly, tai64n: parseTai64nExactly },
} as const;

/** The formats that need no zone. */
export const EPOCH_FORMATS: readonly string[] = ["UNIX", "UNIX_MS", "TAI64N"];
export const NAMED_FORMATS: readonly string[] = ["ISO8601", ...EPOCH_FORMATS];

/** This year, except around New Year: in January, December is last year's, and in December, January is next year's. */
function inferYear(month: number): number {
  const now = new Date();
  const monthsAhead = month - (now.getUTCMonth() + 1);
  return now.getUTCFullYear() + (monthsAhead === 11 ? -1 : monthsAhead === -11 ? 1 : 0);
}

export function compileFormat(format: string, locale: DateLocale, precision: Precision): Format {
  const { dialect, seconds, tai64n } = READERS[precision];
  if (format === "UNIX") return unix(seconds);
  if (format === "UNIX_MS") return unixMs;
  if (format === "TAI64N") return (value) => (typeof value === "string" ? tai64n(value) : undefined);
  return textFormat(
    format === "ISO8601" ? isoParser(dialect) : compileDateParser(format, dialect, { locale, inferYear }),
  );
}
