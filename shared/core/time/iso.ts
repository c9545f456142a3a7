import { ISO_WEEK } from "./calendar.ts";
import type { DateDialect, DateField } from "./elements.ts";
import { FIELDS } from "./fields.ts";
import type { DateParser } from "./parse.ts";
import type { DateParts } from "./readers.ts";
import { type ResolveRules, resolveDate } from "./resolve.ts";
import { findZone, UTC } from "./zone.ts";

const DATE = String.raw`([+-]?\d{1,9})(?:-(\d{3})|-(\d\d?)(?:-(\d\d?))?|-W(\d\d?)(?:-(\d))?)?`;
const CLOCK = String.raw`(\d\d?)(?::(\d\d?)(?::(\d\d?))?)?(?:[.,](\d{1,18}))?`;
const ZONE = String.raw`(Z|[+-]\d\d(?::?\d\d){0,2})?(?:\[([\w/+:-]+)\])?`;
const ISO_8601 = new RegExp(`^${DATE}(?:(?:T| (?=\\d))(?:${CLOCK})?${ZONE})?$`, "i");

/** The fields of the pattern's groups, from the second. */
const GROUPS: readonly DateField[] = ["dayOfYear", "month", "day", "week", "weekday", "hour", "minute", "second"];

/** A fraction belongs to the last part of the clock, so `10:30.5` is 10:30:30. */
function addFraction(parts: DateParts, digits: string): void {
  const billionths = Number(digits.slice(0, 9).padEnd(9, "0"));
  if (parts.second !== undefined) parts.nano = billionths;
  else {
    const minutes = (parts.hour ?? 0) * 60 + (parts.minute ?? 0);
    parts.nanoOfDay = minutes * 60e9 + billionths * (parts.minute === undefined ? 3600 : 60);
  }
}

/**
 * Reads ISO 8601: a calendar, ordinal or week date, then optionally `T` or a space, a clock and a zone.
 * The dialect decides the precision and what becomes of a skipped time, as in `resolveDate`.
 */
export function isoParser(dialect: DateDialect): DateParser {
  const rules: ResolveRules = { dialect, week: ISO_WEEK, inferYear: () => 1970 };
  return (text, zone = UTC) => {
    const match = ISO_8601.exec(text);
    if (!match) return undefined;
    const parts: DateParts = { year: Number(match[1]) };
    for (let index = 0; index < GROUPS.length; index++) {
      const digits = match[index + 2];
      if (digits === undefined) continue;
      const field = GROUPS[index] as DateField;
      const value = Number(digits);
      if (value < FIELDS[field].min || value > FIELDS[field].max) return undefined;
      parts[field] = value;
    }
    const [fraction, offset, region] = [match[10], match[11], match[12]];
    if (fraction !== undefined) addFraction(parts, fraction);
    if (offset !== undefined) parts.offset = offset.length === 1 ? UTC : findZone(offset);
    if (region !== undefined) parts.zone = findZone(region);
    return (offset && !parts.offset) || (region && !parts.zone) ? undefined : resolveDate(parts, zone, rules);
  };
}
