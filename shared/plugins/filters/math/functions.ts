import { float, integer, isInteger, type Numeric, toDouble } from "../../../core/event/numbers.ts";
import { finite, floatDivide, type Operation, round, subtract } from "./arithmetic.ts";

export interface MathFunction {
  readonly fewest: 1 | 2;
  readonly most: 1 | 2;
  /** A second argument that is left out is 0. */
  readonly apply: Operation;
}

export const negate: Operation = (value) => (isInteger(value) ? subtract(0, value) : float(-toDouble(value)));

const toWhole =
  (rounding: (value: number) => number): Operation =>
  (value) => {
    if (isInteger(value)) return value;
    return Number.isFinite(toDouble(value)) ? integer(rounding(toDouble(value))) : undefined;
  };

const exact = (value: Numeric): number | bigint => (isInteger(value) ? value : toDouble(value));
const ofOne = (apply: Operation): MathFunction => ({ fewest: 1, most: 1, apply });
const ofTwo = (apply: Operation): MathFunction => ({ fewest: 2, most: 2, apply });

export const FUNCTIONS: ReadonlyMap<string, MathFunction> = new Map([
  ["abs", ofOne((value) => (toDouble(value) < 0 ? negate(value, 0) : value))],
  ["ceil", ofOne(toWhole(Math.ceil))],
  ["fdiv", ofTwo(floatDivide)],
  ["floor", ofOne(toWhole(Math.floor))],
  ["max", ofTwo((a, b) => (exact(b) > exact(a) ? b : a))],
  ["min", ofTwo((a, b) => (exact(b) < exact(a) ? b : a))],
  ["round", { fewest: 1, most: 2, apply: round }],
  ["sqrt", ofOne((value) => finite(Math.sqrt(toDouble(value))))],
]);
