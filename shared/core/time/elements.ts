import type { NamedField, NameStyle } from "./locale.ts";

/** Logstash's `date` filter and `%{+...}` use Joda's patterns; `%{{...}}` and Elasticsearch use those of java.time. */
export type DateDialect = "joda" | "java";

export type DateField =
  | NamedField
  | "year"
  | "yearOfEra"
  | "century"
  | "weekYear"
  | "week"
  | "weekOfMonth"
  | "alignedWeekOfMonth"
  | "localWeekday"
  | "day"
  | "dayOfYear"
  | "julianDay"
  | "hour"
  | "hourFrom1"
  | "hourOfHalfDay"
  | "hourOfHalfDayFrom1"
  | "minute"
  | "second"
  | "nano"
  | "milliOfDay"
  | "nanoOfDay";

export interface NumberElement {
  readonly kind: "number";
  readonly field: DateField;
  /** It is written with at least this many digits. */
  readonly width: number;
  readonly minDigits: number;
  readonly maxDigits: number;
  /** `whenLong`: a number with more than `width` digits has a plus sign. */
  readonly sign?: "optional" | "whenLong";
  /** It is written as its last two digits, and two digits are read as a year of the century that starts here. */
  readonly baseYear?: number;
}

export interface OffsetElement {
  readonly kind: "offset";
  /** What stands for UTC, if not the digits. */
  readonly zero?: string;
  readonly separator: "" | ":";
  /** `hours` also has minutes, and `seconds` has seconds, only if they are not zero. */
  readonly precision: "hours" | "minutes" | "seconds";
}

/** What a pattern of either dialect is made of. Formatting and parsing know only these. */
export type Element =
  | NumberElement
  | OffsetElement
  | { readonly kind: "literal"; readonly text: string }
  | { readonly kind: "name"; readonly field: NamedField; readonly style: NameStyle; readonly standalone: boolean }
  | { readonly kind: "fraction"; readonly digits: number }
  | { readonly kind: "gmtOffset"; readonly style: "short" | "long" }
  | { readonly kind: "zoneName"; readonly style: "short" | "long" }
  | { readonly kind: "zoneId" }
  | { readonly kind: "optional"; readonly elements: readonly Element[] }
  | { readonly kind: "padded"; readonly width: number; readonly element: Element };

/** The element for a letter that is written `count` times, or undefined if the dialect has none. */
type Letter = (count: number, beforeNumber: boolean) => Element | undefined;

const name = (field: NamedField, style: NameStyle, standalone = false): Element => ({
  kind: "name",
  field,
  style,
  standalone,
});

const jodaNumber =
  (field: DateField, digits: number) =>
  (width: number): NumberElement => ({
    kind: "number",
    field,
    width,
    minDigits: 1,
    maxDigits: Math.max(width, digits),
  });

const jodaYear =
  (field: DateField): Letter =>
  (count, beforeNumber) => {
    const year = jodaNumber(field, beforeNumber ? count : 9)(count);
    if (count !== 2) return field === "yearOfEra" ? year : { ...year, sign: "optional" };
    // Joda's window for two digits is the 100 years from 80 years ago.
    return { ...year, minDigits: beforeNumber ? 2 : 1, baseYear: new Date().getUTCFullYear() - 80 };
  };

const JODA: Readonly<Record<string, Letter>> = {
  G: () => name("era", "short"),
  C: jodaNumber("century", 1),
  Y: jodaYear("yearOfEra"),
  y: jodaYear("year"),
  x: jodaYear("weekYear"),
  w: jodaNumber("week", 2),
  e: jodaNumber("weekday", 1),
  E: (count) => name("weekday", count < 4 ? "short" : "long"),
  D: jodaNumber("dayOfYear", 3),
  M: (count) => (count < 3 ? jodaNumber("month", 2)(count) : name("month", count < 4 ? "short" : "long")),
  d: jodaNumber("day", 2),
  a: () => name("halfDay", "short"),
  K: jodaNumber("hourOfHalfDay", 2),
  h: jodaNumber("hourOfHalfDayFrom1", 2),
  H: jodaNumber("hour", 2),
  k: jodaNumber("hourFrom1", 2),
  m: jodaNumber("minute", 2),
  s: jodaNumber("second", 2),
  S: (digits) => ({ kind: "fraction", digits }),
  z: (count) => ({ kind: "zoneName", style: count < 4 ? "short" : "long" }),
  Z: (count) =>
    count > 2 ? { kind: "zoneId" } : { kind: "offset", separator: count === 2 ? ":" : "", precision: "minutes" },
};

/** One letter reads any number of digits; more letters read that many, or up to `digits`. */
const javaNumber =
  (field: DateField, mostLetters: number, digits = mostLetters) =>
  (width: number): NumberElement | undefined =>
    width > mostLetters
      ? undefined
      : { kind: "number", field, width, minDigits: width, maxDigits: width > 1 ? digits : 19 };

const javaYear =
  (field: DateField): Letter =>
  (width) => {
    const year: NumberElement = { kind: "number", field, width, minDigits: width, maxDigits: 19 };
    return width === 2
      ? { ...year, maxDigits: 2, baseYear: 2000 }
      : { ...year, sign: width < 4 ? "optional" : "whenLong" };
  };

const javaName =
  (field: NamedField, numeric?: DateField, standalone = false): Letter =>
  (count) => {
    if (numeric && count < 3) return javaNumber(numeric, 2)(count);
    return count > 5 ? undefined : name(field, count < 4 ? "short" : count === 4 ? "long" : "narrow", standalone);
  };

function javaOffset(count: number, zero?: string): Element | undefined {
  const precision = count === 1 ? "hours" : count < 4 ? "minutes" : "seconds";
  return count > 5 ? undefined : { kind: "offset", zero, separator: count === 3 || count === 5 ? ":" : "", precision };
}

const JAVA: Readonly<Record<string, Letter>> = {
  G: javaName("era"),
  u: javaYear("year"),
  y: javaYear("yearOfEra"),
  Y: javaYear("weekYear"),
  Q: javaName("quarter", "quarter"),
  q: javaName("quarter", "quarter", true),
  M: javaName("month", "month"),
  L: javaName("month", "month", true),
  w: javaNumber("week", 2),
  W: javaNumber("weekOfMonth", 1),
  F: javaNumber("alignedWeekOfMonth", 1),
  E: javaName("weekday"),
  e: javaName("weekday", "localWeekday"),
  c: javaName("weekday", "localWeekday", true),
  D: javaNumber("dayOfYear", 3),
  d: javaNumber("day", 2),
  g: javaNumber("julianDay", 19),
  a: (count) => (count === 1 ? name("halfDay", "short") : undefined),
  K: javaNumber("hourOfHalfDay", 2),
  h: javaNumber("hourOfHalfDayFrom1", 2),
  H: javaNumber("hour", 2),
  k: javaNumber("hourFrom1", 2),
  m: javaNumber("minute", 2),
  s: javaNumber("second", 2),
  S: (digits) => (digits > 9 ? undefined : { kind: "fraction", digits }),
  A: javaNumber("milliOfDay", 19),
  n: javaNumber("nano", 19),
  N: javaNumber("nanoOfDay", 19),
  V: (count) => (count === 2 ? { kind: "zoneId" } : undefined),
  z: (count) => (count > 4 ? undefined : { kind: "zoneName", style: count < 4 ? "short" : "long" }),
  O: (count) => (count === 1 || count === 4 ? { kind: "gmtOffset", style: count === 1 ? "short" : "long" } : undefined),
  X: (count) => javaOffset(count, "Z"),
  x: (count) => javaOffset(count),
  Z: (count) =>
    count < 4 ? javaOffset(2) : count === 4 ? { kind: "gmtOffset", style: "long" } : javaOffset(count, "Z"),
};

export const LETTERS: Readonly<Record<DateDialect, Readonly<Record<string, Letter>>>> = { joda: JODA, java: JAVA };
