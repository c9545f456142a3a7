import { float, integer } from "../../core/event/numbers.ts";
import { strip } from "../../core/event/ruby-string.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import type { Value } from "../../core/event/value.ts";

/** Gives undefined for text that is not of the type, which then stays as it is. */
export type CellConversion = (text: string) => Value | undefined;

/** Ruby's `Integer()`: a leading zero means octal, and `_` may stand between digits. */
const INTEGER = /^([+-]?)(0x[\da-f]+(?:_[\da-f]+)*|0b[01]+(?:_[01]+)*|0o?[0-7]+(?:_[0-7]+)*|0|[1-9]\d*(?:_\d+)*)$/i;
const FLOAT = /^([+-]?)((?:\d+(?:_\d+)*(?:\.\d+(?:_\d+)*)?|\.\d+(?:_\d+)*)(?:e[+-]?\d+)?|0x[\da-f]+)$/i;

function toInteger(text: string): Value | undefined {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  const [, sign, digits] = INTEGER.exec(strip(text)) ?? [];
  if (digits === undefined) return undefined;
  const size = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  return integer(sign === "-" ? -size : size);
}

function toFloat(text: string): Value | undefined {
  const [, sign, digits] = FLOAT.exec(strip(text)) ?? [];
  const size = Number(digits?.replaceAll("_", ""));
  return Number.isFinite(size) ? float(sign === "-" ? -size : size) : undefined;
}

function toBoolean(text: string): Value {
  const word = strip(text).toLowerCase();
  // Logstash keeps the stripped, lower-case form of any other word.
  return word === "true" || word === "false" ? word === "true" : word;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WORDED = /^(?:\w+,?\s+)?([a-z]{3})\w*\s+(\d\d?)(?:\s+(\d\d?:\d\d?:\d\d?))?,?\s+(\d{2,4})$/i;
const ISO_DATE = /^\d{4}-\d\d-\d\d$/;
const ISO_TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?(?:[+-]\d\d:\d\d|Z)?)?)?$/;

/** Reads `Tue, Mar 5, 2024`, or with `hasClock`, `Tue Mar 5 14:07:09 2024`. */
function wordedTime(text: string, hasClock: boolean): Timestamp | undefined {
  const [, name = "", day, clock, year = ""] = WORDED.exec(text) ?? [];
  const month = MONTHS.indexOf(name.toLowerCase()) + 1;
  if (month === 0 || hasClock !== (clock !== undefined)) return undefined;
  const fullYear = year.length === 2 ? (Number(year) < 69 ? "20" : "19") + year : year.padStart(4, "0");
  return Timestamp.parse(`${fullYear}-${month}-${day} ${clock ?? "0:0:0"}`.replace(/\b\d\b/g, "0$&"));
}

export const CELL_CONVERSIONS = {
  integer: toInteger,
  float: toFloat,
  boolean: toBoolean,
  date: (text) => (ISO_DATE.test(text) ? Timestamp.parse(text) : wordedTime(text, false)),
  date_time: (text) => (ISO_TIME.test(text) ? Timestamp.parse(text) : wordedTime(text, true)),
} satisfies Record<string, CellConversion>;

export type CellType = keyof typeof CELL_CONVERSIONS;
