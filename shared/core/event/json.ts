import { LogflumeError } from "../../support/errors.ts";
import { parseNumber } from "./numbers.ts";
import { type Fields, rawJson, type Value } from "./value.ts";

/** Deeper data would overflow the stack of whatever walks it next. Real logs stay under 20. */
export const MAX_NESTING = 200;

/** A number that `JSON.parse` may not keep: `2.0`, an exponent, or 16 digits. A match in a string only costs time. */
const DELICATE_NUMBER = /[:,[][-\d\s]*\d(?:\.0+|(?:\.\d+)?[eE][+-]?\d+|\.\d{15,}|\d{15}(?:\.\d+)?)\s*[,\]}]/;

function keepNumber(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" && context?.source ? parseNumber(context.source) : value;
}

/** Whether parsed JSON holds a whole number, the only kind that can have lost something. Throws if it nests too deep. */
function holdsWholeNumber(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return Number.isInteger(value);
  if (depth === MAX_NESTING)
    throw new LogflumeError("too_large", `JSON is nested more than ${MAX_NESTING} levels deep`);
  let found = false;
  if (Array.isArray(value)) for (const item of value) found = holdsWholeNumber(item, depth + 1) || found;
  else for (const key in value) found = holdsWholeNumber((value as Fields)[key], depth + 1) || found;
  return found;
}

/** Parses JSON, keeping `2.0` a float and long integers exact. Throws a SyntaxError, or `too_large` on deep nesting. */
export function parseJson(text: string): Value {
  const value: Value = JSON.parse(text);
  const isDelicate = holdsWholeNumber(value, 0) && (typeof value === "number" || DELICATE_NUMBER.test(text));
  return isDelicate ? JSON.parse(text, keepNumber) : value;
}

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
