import { type Value, WholeFloat } from "./value.ts";

export type Numeric = number | bigint | WholeFloat;

export function isNumeric(value: Value | undefined): value is Numeric {
  return typeof value === "number" || typeof value === "bigint" || value instanceof WholeFloat;
}

export function isInteger(value: Value | undefined): value is number | bigint {
  return typeof value === "bigint" || Number.isInteger(value);
}

/** The event value of a float. */
export function float(value: number): number | WholeFloat {
  return Number.isInteger(value) ? new WholeFloat(value) : value;
}

/** The event value of an integer: a `number` while that is exact, else a `bigint`. */
export function integer(value: number | bigint): number | bigint {
  const asNumber = Number(value);
  // Adding zero turns -0, which is not an integer, into 0.
  return Number.isSafeInteger(asNumber) ? asNumber + 0 : BigInt(value);
}

/** The nearest double. */
export function toDouble(value: Numeric): number {
  return value instanceof WholeFloat ? value.value : Number(value);
}

/** The value of a valid decimal literal; a point or an exponent makes it a float. */
export function parseNumber(literal: string): Numeric {
  if (/[.eE]/.test(literal)) return float(Number(literal));
  return literal.length < 16 ? Number(literal) + 0 : integer(BigInt(literal));
}

function floatText(
  value: number,
  plainFrom: number,
  plainBelow: number,
  exponentText: (power: number) => string,
): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  if (Math.abs(value) >= plainFrom && Math.abs(value) < plainBelow) return withPoint(String(value));
  const [digits = "", power] = value.toExponential().split("e");
  return withPoint(digits) + exponentText(Number(power));
}

/** A float as Java prints it, which `%{field}` follows: `3.0`, `1.25E7`. */
export function javaFloatText(value: number): string {
  return floatText(value, 1e-3, 1e7, (power) => `E${power}`);
}

/** A float as Ruby prints it, which most filters follow: `3.0`, `1.0e+16`. */
export function rubyFloatText(value: number): string {
  return floatText(
    value,
    1e-4,
    1e16,
    (power) => `e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`,
  );
}
