import { LogflumeError } from "../../support/errors.ts";
import { javaFloatText, parseNumber } from "./numbers.ts";
import { Decimal, type Fields, rawJson, type Value } from "./value.ts";

/** Deeper data would overflow the stack of whatever walks it next. Real logs stay under 20. */
export const MAX_NESTING = 200;

/** A number that `JSON.parse` may not keep: `2.0`, an exponent, or 16 digits. A match in a string only costs time. */
const DELICATE_NUMBER = /[:,[][-\d\s]*\d(?:\.0+|(?:\.\d+)?[eE][+-]?\d+|\.\d{15,}|\d{15}(?:\.\d+)?)\s*[,\]}]/;

/** A fraction that a float may write differently: a last zero, eight whole digits, a tiny or a long one. */
const DELICATE_FRACTION = /[:,[]\s*-?(?:\d+\.\d*0|\d{8,}\.\d+|0\.000\d+|[\d.]{17,})\s*[,\]}]/;

function keepNumber(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" && context?.source ? parseNumber(context.source) : value;
}

function keepDecimal(key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source ?? "";
  const isReshaped = Number.isFinite(value) && /\.\d+$/.test(source) && javaFloatText(value as number) !== source;
  return isReshaped ? new Decimal(source) : keepNumber(key, value, context);
}

const [WHOLE, FRACTION] = [1, 2];

/** The kinds of number that parsed JSON holds, as bits. Throws if it nests too deep. */
function numbersIn(value: unknown, depth: number): number {
  if (typeof value === "number") return Number.isInteger(value) ? WHOLE : FRACTION;
  if (typeof value !== "object" || value === null) return 0;
  if (depth === MAX_NESTING)
    throw new LogflumeError("too_large", `JSON is nested more than ${MAX_NESTING} levels deep`);
  let found = 0;
  if (Array.isArray(value)) for (const item of value) found |= numbersIn(item, depth + 1);
  else for (const key in value) found |= numbersIn((value as Fields)[key], depth + 1);
  return found;
}

function parse(text: string, keepsDecimals: boolean): Value {
  const value: Value = JSON.parse(text);
  const numbers = numbersIn(value, 0);
  const isBare = typeof value === "number";
  if (keepsDecimals && numbers !== 0 && (isBare || DELICATE_FRACTION.test(text))) return JSON.parse(text, keepDecimal);
  return numbers & WHOLE && (isBare || DELICATE_NUMBER.test(text)) ? JSON.parse(text, keepNumber) : value;
}

/** Parses JSON, keeping `2.0` a float and long integers exact. Throws a SyntaxError, or `too_large` on deep nesting. */
export const parseJson = (text: string): Value => parse(text, false);

/** Like `parseJson`, and a fraction keeps its written digits. */
export const parseJsonWithDecimals = (text: string): Value => parse(text, true);

function writeBigInt(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? rawJson(String(value)) : value;
}

/** Writes event data as JSON. */
export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // A bigint is rare, and a replacer would slow every other event.
    return JSON.stringify(value, writeBigInt, indent);
  }
}
