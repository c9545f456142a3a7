import { ISO_WEEK } from "./calendar.ts";
import type { DateDialect } from "./elements.ts";
import { type DateLocale, ENGLISH } from "./locale.ts";
import { parseDatePattern } from "./pattern.ts";
import { type DateParts, sequenceReader } from "./readers.ts";
import { type ResolveRules, resolveDate, type ZonedTime } from "./resolve.ts";
import { UTC, type Zone } from "./zone.ts";

/** Reads the whole of `text`, or gives undefined. `zone` is for a text that names none; UTC when absent. */
export type DateParser = (text: string, zone?: Zone) => ZonedTime | undefined;

export interface ParserOptions extends Partial<Pick<ResolveRules, "inferYear" | "clampDay">> {
  readonly locale?: DateLocale;
}

/**
 * Compiles a pattern that reads a time: Joda's to the millisecond, java.time's to the nanosecond.
 * What the text leaves out is taken from 1970-01-01T00:00. Throws a `config` error if the pattern is bad.
 */
export function compileDateParser(pattern: string, dialect: DateDialect, options: ParserOptions = {}): DateParser {
  const { locale = ENGLISH, inferYear = () => 1970, clampDay } = options;
  const read = sequenceReader(parseDatePattern(pattern, dialect), dialect, locale);
  const rules: ResolveRules = { dialect, week: dialect === "joda" ? ISO_WEEK : locale.week, inferYear, clampDay };
  return (text, zone = UTC) => {
    const parts: DateParts = {};
    return read(text, 0, parts) === text.length ? resolveDate(parts, zone, rules) : undefined;
  };
}
