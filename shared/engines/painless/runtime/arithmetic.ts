import { float } from "../../../core/event/numbers.ts";
import { raise } from "./exception.ts";
import { boxFloat, exact, toDouble, toInt, wrapLong } from "./numbers.ts";
import type { Def, NumberType } from "./values.ts";

export interface Operator {
  int(a: number, b: number): number;
  long(a: bigint, b: bigint): bigint;
  /** The long result without bigints; used when it is a safe integer. */
  quick?(a: number, b: number): number;
  double?(a: number, b: number): number;
  boolean?(a: boolean, b: boolean): boolean;
  /** A shift's type is that of its left side alone. */
  readonly shifts?: boolean;
}

function divisor<T extends number | bigint>(value: T): T {
  return value ? value : raise("ArithmeticException", "/ by zero");
}

const add = (a: number, b: number): number => a + b;
const subtract = (a: number, b: number): number => a - b;
const multiply = (a: number, b: number): number => a * b;
const remainder = (a: number, b: number): number => a % divisor(b);
const divide = (a: number, b: number): number => (a - remainder(a, b)) / b;

export const OPERATORS = {
  "+": { int: add, long: (a, b) => a + b, quick: add, double: add },
  "-": { int: subtract, long: (a, b) => a - b, quick: subtract, double: subtract },
  "*": { int: Math.imul, long: (a, b) => a * b, quick: multiply, double: multiply },
  "/": { int: divide, long: (a, b) => a / divisor(b), quick: divide, double: (a, b) => a / b },
  "%": { int: remainder, long: (a, b) => a % divisor(b), quick: remainder, double: (a, b) => a % b },
  "&": { int: (a, b) => a & b, long: (a, b) => a & b, boolean: (a, b) => a && b },
  "|": { int: (a, b) => a | b, long: (a, b) => a | b, boolean: (a, b) => a || b },
  "^": { int: (a, b) => a ^ b, long: (a, b) => a ^ b, boolean: (a, b) => a !== b },
  "<<": { int: (a, b) => a << b, long: (a, b) => a << (b & 63n), shifts: true },
  ">>": { int: (a, b) => a >> b, long: (a, b) => a >> (b & 63n), shifts: true },
  ">>>": { int: (a, b) => a >>> b, long: (a, b) => BigInt.asUintN(64, a) >> (b & 63n), shifts: true },
} satisfies Record<string, Operator>;

/** Applies an operator in `type`, which both sides have been promoted to. */
export function calculate(operator: Operator, type: NumberType, left: Def, right: Def): Def {
  if (type === "int") return operator.int(toInt(left), toInt(right)) | 0;
  if (type === "long") {
    const a = exact(left);
    const b = exact(right);
    if (operator.quick && typeof a === "number" && typeof b === "number") {
      const result = operator.quick(a, b);
      if (Number.isSafeInteger(result)) return result + 0;
    }
    return wrapLong(operator.long(BigInt(a), BigInt(b)));
  }
  if (!operator.double) raise("ClassCastException", `cannot apply a bitwise operator to a ${type}`);
  if (type === "double") return float(operator.double(toDouble(left), toDouble(right)));
  return boxFloat(operator.double(Math.fround(toDouble(left)), Math.fround(toDouble(right))));
}

/** Negative, zero or positive as `left` is below, at or above `right` in `type`; NaN if either is NaN. */
export function numericOrder(type: NumberType, left: Def, right: Def): number {
  let a = exact(left);
  let b = exact(right);
  if (type === "double") [a, b] = [Number(a), Number(b)];
  else if (type === "float") [a, b] = [Math.fround(Number(a)), Math.fround(Number(b))];
  return a < b ? -1 : a > b ? 1 : a <= b ? 0 : Number.NaN;
}
