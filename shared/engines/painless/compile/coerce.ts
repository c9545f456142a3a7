import { explicitConversion, implicitConversion, toBoolean } from "../library/convert.ts";
import { box, isNumberType, NARROW, widens } from "../runtime/numbers.ts";
import type { Def } from "../runtime/values.ts";
import { CompileProblem } from "../syntax/tree.ts";
import { type Code, type Evaluate, type Frame, isPrimitive } from "./scope.ts";

const BOXES = /^(?:def|Object|Comparable|Number|Boolean|Byte|Short|Character|Integer|Long|Float|Double)$/;

function refuse(at: number, from: string, to: string, advice = ""): never {
  throw new CompileProblem(at, `Cannot convert ${from} to ${to}.${advice}`);
}

/** Refuses the conversions that can never succeed. */
function checkPossible(at: number, from: string, to: string): void {
  const neverFits = isPrimitive(from)
    ? !BOXES.test(to) && !(isNumberType(from) && isNumberType(to))
    : isPrimitive(to) && !BOXES.test(from);
  if (from === "void" || (from !== to && neverFits)) refuse(at, from, to);
}

/** The code of `code` assigned to a variable, parameter or result of type `to`. */
export function coerce(at: number, { type: from, evaluate, constant }: Code, to: string): Evaluate {
  if (to === "char" && typeof constant === "string" && constant.length === 1)
    return cast(at, { type: from, evaluate }, to);
  checkPossible(at, from, to);
  if (from === to) return evaluate;
  if (isNumberType(from) && isNumberType(to)) {
    const narrow = NARROW[to];
    if (!widens(from, to) && !(from === "int" && constant !== undefined)) refuse(at, from, to, ` Cast it: (${to}).`);
    return (frame) => narrow(evaluate(frame));
  }
  if (to === "def" || to === "Object") return isNumberType(from) ? (frame) => box(from, evaluate(frame)) : evaluate;
  const convert = implicitConversion(to);
  return (frame) => convert(evaluate(frame));
}

export function cast(at: number, code: Code, to: string): Evaluate {
  const { type: from, evaluate } = code;
  if (to === "def" || to === "Object") return coerce(at, code, to);
  if (!(from === "char" && to === "String") && !(from === "String" && to === "char")) checkPossible(at, from, to);
  const convert = explicitConversion(to);
  return (frame) => convert(evaluate(frame));
}

export function asTest(at: number, { type, evaluate }: Code): (frame: Frame) => boolean {
  checkPossible(at, type, "boolean");
  return type === "boolean" ? (evaluate as (frame: Frame) => boolean) : (frame) => toBoolean(evaluate(frame));
}

/** What a variable or array element holds before it is assigned. */
export function defaultOf(type: string): Def {
  return isNumberType(type) ? NARROW[type](0) : type === "boolean" ? false : null;
}
