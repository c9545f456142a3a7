import { float, integer, isNumeric, toDouble } from "../../../core/event/numbers.ts";
import { leadingFloat, leadingInteger, strip } from "../../../core/event/ruby-string.ts";
import { rubyText } from "../../../core/event/text.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { describeType, type Value } from "../../../core/event/value.ts";
import { LogflumeError } from "../../../support/errors.ts";

export type Conversion = (value: Value) => Value;

/** The value of up to 15 digits with nothing around them, which is nearly every input, or else -1. */
function plainDigits(text: string): number {
  if (text.length > 15) return -1;
  let value = 0;
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

const withoutCommas = (text: string): string => strip(text).replaceAll(",", "");

function numberOf(value: Value): number {
  if (typeof value === "boolean") return Number(value);
  if (isNumeric(value)) return toDouble(value);
  if (value instanceof Timestamp) return value.epochMs / 1e3 + value.nanos / 1e9;
  throw new LogflumeError("filter", `cannot convert ${describeType(value)} to a number`);
}

function toInteger(value: Value): Value {
  if (typeof value === "string") {
    const plain = plainDigits(value);
    return plain >= 0 ? plain : leadingInteger(withoutCommas(value));
  }
  if (typeof value === "bigint") return value;
  return value instanceof Timestamp ? Math.floor(value.epochMs / 1000) : integer(Math.trunc(numberOf(value)));
}

function toFloat(value: Value): Value {
  const number = typeof value === "string" ? leadingFloat(withoutCommas(value)) : numberOf(value);
  if (!Number.isFinite(number)) throw new LogflumeError("filter", "the number is too large for a float");
  return float(number);
}

// The points match any character, as they do in Logstash, where 100 is therefore true.
const TRUE = /^(?:true|t|yes|y|1|1.0)$/im;
const FALSE = /^(?:false|f|no|n|0|0.0)$/im;

function toBoolean(value: Value): Value {
  const text = rubyText(value);
  if (TRUE.test(text)) return true;
  return text === "" || FALSE.test(text) ? false : value;
}

function european(convert: Conversion): Conversion {
  return (value) => convert(typeof value === "string" ? value.replaceAll(".", "").replaceAll(",", ".") : value);
}

export const CONVERSIONS = {
  integer: toInteger,
  integer_eu: european(toInteger),
  float: toFloat,
  float_eu: european(toFloat),
  string: rubyText,
  boolean: toBoolean,
} satisfies Record<string, Conversion>;

export const CONVERSION_NAMES = Object.keys(CONVERSIONS) as (keyof typeof CONVERSIONS)[];
