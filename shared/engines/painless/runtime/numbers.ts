import { float, integer } from "../../../core/event/numbers.ts";
import { WholeFloat } from "../../../core/event/value.ts";
import { wrongType } from "./exception.ts";
import { Boxed, type Def, type Long, type NumberType } from "./values.ts";

export const LONG_MAX = 2n ** 63n - 1n;
export const LONG_MIN = -(2n ** 63n);
const WIDTH: Record<NumberType, number> = { byte: 0, short: 1, char: 1, int: 2, long: 3, float: 4, double: 5 };

export function isNumberType(type: string): type is NumberType {
  return Object.hasOwn(WIDTH, type);
}

export function isFloating(type: NumberType): boolean {
  return type === "float" || type === "double";
}

/** Whether Java converts `from` to `to` without a cast. */
export function widens(from: NumberType, to: NumberType): boolean {
  return from === to || (WIDTH[from] < WIDTH[to] && to !== "char");
}

/** The type in which Java computes with two numbers. */
export function promote(left: NumberType, right: NumberType): NumberType {
  const wider = WIDTH[left] > WIDTH[right] ? left : right;
  return WIDTH[wider] < WIDTH.int ? "int" : wider;
}

export function numberTypeOf(value: Def): NumberType | undefined {
  if (typeof value === "number") return Number.isInteger(value) ? "long" : "double";
  if (value instanceof Boxed) return value.type;
  if (value instanceof WholeFloat) return "double";
  return typeof value === "bigint" ? "long" : undefined;
}

/** The exact value of a number of any type. */
export function exact(value: Def): Long {
  if (typeof value === "number" || typeof value === "bigint") return value;
  return value instanceof Boxed || value instanceof WholeFloat ? value.value : wrongType(value, "a number");
}

export function toDouble(value: Def): number {
  return Number(exact(value));
}

export function wrapLong(value: bigint): Long {
  return integer(BigInt.asIntN(64, value));
}

/** Java's `(long)` of a double: towards zero, and saturating. */
export function truncateToLong(value: number): Long {
  if (Math.abs(value) >= 2 ** 63) return value > 0 ? LONG_MAX : LONG_MIN;
  return Number.isNaN(value) ? 0 : integer(Math.trunc(value));
}

export function toLong(value: Def): Long {
  const type = numberTypeOf(value);
  return type && isFloating(type) ? truncateToLong(toDouble(value)) : exact(value);
}

export function toInt(value: Def): number {
  const type = numberTypeOf(value);
  const number = exact(value);
  if (typeof number === "bigint") return Number(BigInt.asIntN(32, number));
  return (type === "float" || type === "double" ? Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, number)) : number) | 0;
}

export function boxChar(code: number): Boxed {
  return new Boxed("char", code & 0xffff);
}

export function boxFloat(value: number): Boxed {
  return new Boxed("float", Math.fround(value));
}

/** Java's explicit cast to each type. */
export const NARROW: Record<NumberType, (value: Def) => Def> = {
  byte: (value) => (toInt(value) << 24) >> 24,
  short: (value) => (toInt(value) << 16) >> 16,
  char: (value) => boxChar(toInt(value)),
  int: toInt,
  long: toLong,
  float: (value) => boxFloat(toDouble(value)),
  double: (value) => float(toDouble(value)),
};

/** Makes a value of a known type carry that type. */
export function box(type: NumberType, value: Def): Def {
  return typeof value === "number" && type !== "double" ? new Boxed(type, value) : value;
}
