import { float, integer, isInteger, isNumeric, type Numeric, toDouble } from "../../../core/event/numbers.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import type { Value } from "../../../core/event/value.ts";

/** Ruby's arithmetic: integers stay exact, and a float makes the result a float. Undefined if there is no result. */
export type Operation = (left: Numeric, right: Numeric) => Numeric | undefined;

/** A number as it is, and a timestamp as seconds since 1970. */
export function toOperand(value: Value | undefined): Numeric | undefined {
  if (isNumeric(value)) return value;
  return value instanceof Timestamp ? float(value.epochMs / 1000 + value.nanos / 1e9) : undefined;
}

/** JSON has no infinity and no NaN. */
export const finite = (value: number): Numeric | undefined => (Number.isFinite(value) ? float(value) : undefined);

function operation(
  onDoubles: (a: number, b: number) => number,
  onIntegers: (a: bigint, b: bigint) => bigint,
): Operation {
  return (left, right) => {
    if (!isInteger(left) || !isInteger(right)) return finite(onDoubles(toDouble(left), toDouble(right)));
    if (typeof left === "number" && typeof right === "number") {
      const result = onDoubles(left, right);
      if (Number.isSafeInteger(result)) return result + 0;
    }
    return integer(onIntegers(BigInt(left), BigInt(right)));
  };
}

const unlessByZero =
  (apply: Operation): Operation =>
  (left, right) =>
    toDouble(right) === 0 ? undefined : apply(left, right);

export const add = operation(
  (a, b) => a + b,
  (a, b) => a + b,
);
export const subtract = operation(
  (a, b) => a - b,
  (a, b) => a - b,
);
export const multiply = operation(
  (a, b) => a * b,
  (a, b) => a * b,
);

const integerModulo = (a: bigint, b: bigint): bigint => ((a % b) + b) % b;

/** The result has the sign of the divisor. */
export const modulo = unlessByZero(
  operation((a, b) => (a % b !== 0 && a < 0 !== b < 0 ? (a % b) + b : a % b), integerModulo),
);

export const floatDivide = unlessByZero((left, right) => finite(toDouble(left) / toDouble(right)));

/** Two integers give an integer, rounded down. */
export const divide = unlessByZero((left, right) => {
  if (!isInteger(left) || !isInteger(right)) return floatDivide(left, right);
  if (typeof left === "number" && typeof right === "number") return Math.floor(left / right) + 0;
  const [a, b] = [BigInt(left), BigInt(right)];
  return integer((a - integerModulo(a, b)) / b);
});

export const power: Operation = (left, right) => {
  const [base, exponent] = [toDouble(left), toDouble(right)];
  if (base < 0 && !isInteger(right)) return undefined;
  // The estimate also keeps an exponent from event data from building a number that fills the memory.
  const estimate = finite(base ** exponent);
  if (estimate === undefined || !isInteger(left) || !isInteger(right) || exponent < 0) return estimate;
  return integer(BigInt(left) ** BigInt(right));
};

function roundInteger(value: bigint, places: number): Numeric {
  if (-places > String(value).length) return 0;
  const unit = 10n ** BigInt(-places);
  return integer(((value + (value < 0n ? -unit : unit) / 2n) / unit) * unit);
}

/** Halves go away from zero. With no decimal places the result is an integer. */
export const round: Operation = (left, right) => {
  const places = Math.trunc(toDouble(right));
  if (isInteger(left)) return places >= 0 ? left : roundInteger(BigInt(left), places);
  const value = toDouble(left);
  if (!Number.isFinite(value)) return undefined;
  if (places < 0) return roundInteger(BigInt(Math.trunc(value)), places);
  const [size, scale] = [Math.abs(value), 10 ** places];
  if (places === 0) return integer(Math.sign(value) * Math.round(size));
  if (!(size * scale < 2 ** 52)) return left;
  const scaled = Math.round(size * scale);
  // Scaling can leave a written half, such as 1.005, just below the half.
  return float((Math.sign(value) * ((scaled + 0.5) / scale <= size ? scaled + 1 : scaled)) / scale);
};
