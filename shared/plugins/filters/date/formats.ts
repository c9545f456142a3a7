import { isNumeric, toDouble } from "../../../core/event/numbers.ts";
import type { Timestamp } from "../../../core/event/timestamp.ts";
import type { Value } from "../../../core/event/value.ts";
import { parseTai64n, parseUnixMillis, parseUnixSeconds, timestampAt } from "../../../core/time/epoch.ts";
import { isoParser } from "../../../core/time/iso.ts";
import type { DateLocale } from "../../../core/time/locale.ts";
import { compileDateParser, type DateParser } from "../../../core/time/parse.ts";
import type { Zone } from "../../../core/time/zone.ts";

/** Reads a field's value. `zone` is undefined when the event names one that does not exist. */
export type Format = (value: Value, zone: Zone | undefined) => Timestamp | undefined;

/** `UNIX` ends in 2038, which is what lets `["UNIX", "UNIX_MS"]` tell seconds from milliseconds. */
const END_OF_UNIX_MS = 2 ** 31 * 1000;

function unix(value: Value): Timestamp | undefined {
  let time: Timestamp | undefined;
  if (typeof value === "string") time = parseUnixSeconds(value);
  else if (Number.isInteger(value)) time = timestampAt((value as number) * 1000);
  else if (isNumeric(value)) time = parseUnixSeconds(toDouble(value).toFixed(6));
  return time && time.epochMs < END_OF_UNIX_MS ? time : undefined;
}

function unixMs(value: Value): Timestamp | undefined {
  if (typeof value === "string") return parseUnixMillis(value);
  return isNumeric(value) ? timestampAt(Math.trunc(toDouble(value))) : undefined;
}

const textFormat =
  (parse: DateParser): Format =>
  (value, zone) =>
    typeof value === "string" && zone ? parse(value, zone)?.time : undefined;

export const NAMED_FORMATS: ReadonlyMap<string, Format> = new Map<string, Format>([
  ["ISO8601", textFormat(isoParser("joda"))],
  ["UNIX", unix],
  ["UNIX_MS", unixMs],
  ["TAI64N", (value) => (typeof value === "string" ? parseTai64n(value) : undefined)],
]);

/** This year, except around New Year: in January, December is last year's, and in December, January is next year's. */
function inferYear(month: number): number {
  const now = new Date();
  const monthsAhead = month - (now.getUTCMonth() + 1);
  return now.getUTCFullYear() + (monthsAhead === 11 ? -1 : monthsAhead === -11 ? 1 : 0);
}

export function compileFormat(format: string, locale: DateLocale | undefined): Format {
  return NAMED_FORMATS.get(format) ?? textFormat(compileDateParser(format, "joda", { locale, inferYear }));
}
