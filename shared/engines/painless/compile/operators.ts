import { toBoolean } from "../library/convert.ts";
import { asPattern } from "../library/pattern.ts";
import { calculate, numericOrder, OPERATORS, type Operator } from "../runtime/arithmetic.ts";
import { wrongType } from "../runtime/exception.ts";
import { box, isFloating, isNumberType, numberTypeOf, promote } from "../runtime/numbers.ts";
import { equals, looselyEquals, textOf } from "../runtime/object.ts";
import { spendOnText } from "../runtime/run.ts";
import type { Def, NumberType } from "../runtime/values.ts";
import { CompileProblem } from "../syntax/tree.ts";
import { asTest } from "./coerce.ts";
import { type Code, constant } from "./scope.ts";

export interface Operation {
  readonly type: string;
  readonly apply: (left: Def, right: Def) => Def;
}

const ORDERS: Record<string, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

const typeOfNumber = (value: Def): NumberType => numberTypeOf(value) ?? wrongType(value, "a number");

function concatenate(left: Def, right: Def): string {
  const text = textOf(left) + textOf(right);
  spendOnText(text.length);
  return text;
}

function resultType(operator: Operator, left: NumberType, right: NumberType): NumberType {
  return promote(left, operator.shifts && !isFloating(right) ? "int" : right);
}

/** An arithmetic, bitwise or concatenating operator, for operands of the given static types. */
export function operation(at: number, symbol: string, leftType: string, rightType: string): Operation {
  const operator: Operator = OPERATORS[symbol as keyof typeof OPERATORS];
  const types = [leftType, rightType];
  if (symbol === "+" && types.includes("String")) return { type: "String", apply: concatenate };
  const { boolean } = operator;
  if (boolean && types.includes("boolean"))
    return { type: "boolean", apply: (left, right) => boolean(toBoolean(left), toBoolean(right)) };
  const [leftKnown, rightKnown] = types.map((type) => (isNumberType(type) ? type : undefined));
  if (
    types.some(
      (type) =>
        type === "String" ||
        type === "boolean" ||
        type === "void" ||
        (!operator.double && /^(?:float|double)$/.test(type)),
    )
  )
    throw new CompileProblem(at, `Cannot apply ${symbol} to ${leftType} and ${rightType}.`);
  if (leftKnown && rightKnown) {
    const type = resultType(operator, leftKnown, rightKnown);
    return { type, apply: (left, right) => calculate(operator, type, left, right) };
  }
  const apply = (left: Def, right: Def): Def => {
    if (symbol === "+" && (typeof left === "string" || typeof right === "string")) return concatenate(left, right);
    if (boolean && typeof left === "boolean") return boolean(left, toBoolean(right));
    const type = resultType(operator, leftKnown ?? typeOfNumber(left), rightKnown ?? typeOfNumber(right));
    const result = calculate(operator, type, left, right);
    return type === "int" ? box(type, result) : result;
  };
  return { type: "def", apply };
}

function equality(symbol: string, left: Code, right: Code): Code {
  const expected = symbol.startsWith("=");
  const { evaluate: a } = left;
  const { evaluate: b, constant: value } = right;
  if (value === null || typeof value === "string" || typeof value === "boolean")
    return { type: "boolean", evaluate: (frame) => (a(frame) === value) === expected };
  const same = symbol.length === 2 || isNumberType(left.type) || isNumberType(right.type) ? looselyEquals : identical;
  return { type: "boolean", evaluate: (frame) => same(a(frame), b(frame)) === expected };
}

function identical(left: Def, right: Def): boolean {
  return numberTypeOf(left) ? equals(left, right) : left === right;
}

export function compileBinary(at: number, symbol: string, left: Code, right: Code): Code {
  const { evaluate: a } = left;
  const { evaluate: b } = right;
  if (symbol === "&&" || symbol === "||") {
    const [first, second] = [asTest(at, left), asTest(at, right)];
    return {
      type: "boolean",
      evaluate: symbol === "&&" ? (frame) => first(frame) && second(frame) : (frame) => first(frame) || second(frame),
    };
  }
  if (symbol === "?:")
    return { type: left.type === right.type ? left.type : "def", evaluate: (frame) => a(frame) ?? b(frame) };
  if (/^[=!]==?$/.test(symbol)) return equality(symbol, left, right);
  if (symbol.endsWith("~")) {
    const whole = symbol === "==~";
    return { type: "boolean", evaluate: (frame) => matches(a(frame), b(frame), whole) };
  }
  const accepts = ORDERS[symbol];
  const { type, apply } = accepts ? comparison(accepts) : operation(at, symbol, left.type, right.type);
  return { type, evaluate: (frame) => apply(a(frame), b(frame)) };
}

function matches(text: Def, pattern: Def, whole: boolean): boolean {
  if (typeof text !== "string") wrongType(text, "String");
  return asPattern(pattern).exec(text, 0, whole ? "whole" : "find") !== null;
}

function comparison(accepts: (order: number) => boolean): Operation {
  const apply = (left: Def, right: Def): boolean =>
    accepts(numericOrder(promote(typeOfNumber(left), typeOfNumber(right)), left, right));
  return { type: "boolean", apply };
}

export function compileUnary(at: number, symbol: string, operand: Code): Code {
  if (symbol === "!") {
    const test = asTest(at, operand);
    return { type: "boolean", evaluate: (frame) => !test(frame) };
  }
  return compileBinary(at, symbol === "~" ? "^" : "*", operand, constant("int", symbol === "+" ? 1 : -1));
}
