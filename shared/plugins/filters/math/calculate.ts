import type { Literal } from "../../../core/config/literal.ts";
import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { isNumeric, type Numeric, toDouble } from "../../../core/event/numbers.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { messageOf } from "../../../support/errors.ts";
import { didYouMean } from "../../../support/nearest.ts";
import {
  add,
  divide,
  floatDivide,
  modulo,
  multiply,
  type Operation,
  power,
  round,
  subtract,
  toOperand,
} from "./arithmetic.ts";

export const SPELLINGS: readonly [Operation, ...string[]][] = [
  [add, "+", "add", "plus"],
  [subtract, "-", "sub", "subtract"],
  [multiply, "*", "mpx", "times", "multiply"],
  [divide, "/", "div", "divide"],
  [floatDivide, "fdiv", "float divide"],
  [modulo, "mod", "modulo"],
  [power, "**", "^", "to the power of"],
  [round, "round"],
];
const OPERATIONS = new Map(SPELLINGS.flatMap(([operation, ...names]) => names.map((name) => [name, operation])));

interface Register {
  value: Numeric | undefined;
}

interface Step {
  readonly operation: Operation;
  left(event: Event): Numeric | undefined;
  right(event: Event): Numeric | undefined;
  store(event: Event, result: Numeric): void;
}

const registerNumber = (written: Literal | undefined): number | undefined =>
  typeof written === "string" && /^MEM\[\d+\]$/.test(written) ? Number(written.slice(4, -1)) : undefined;

const isNumber = (written: Literal): written is Numeric =>
  !(written instanceof Map) && !Array.isArray(written) && isNumeric(written);

function compileOperand(
  written: Literal,
  registers: Map<number, Register>,
  warn: (message: string) => void,
): Step["left"] {
  if (isNumber(written)) return () => written;
  if (typeof written !== "string") throw new Error("an operand is a field, a number or MEM[n]");
  const number = registerNumber(written);
  if (number !== undefined) {
    const register = registers.get(number);
    if (!register) warn(`no earlier step sets ${written}, so this one is always skipped`);
    return () => register?.value;
  }
  if (/^-?\d+(?:\.\d+)?$/.test(written))
    warn(`"${written}" in quotes names a field. For the number, leave the quotes out.`);
  const { get } = compileField(written);
  return (event) => toOperand(get(event));
}

function compileTarget(written: Literal, registers: Map<number, Register>): Step["store"] {
  if (typeof written !== "string") throw new Error("the target is a field or MEM[n]");
  const number = registerNumber(written);
  if (number === undefined) return compileField(written).set;
  const register = registers.get(number) ?? { value: undefined };
  registers.set(number, register);
  return (_event, result) => {
    register.value = result;
  };
}

function compileStep(written: Literal, registers: Map<number, Register>, warn: (message: string) => void): Step {
  if (!Array.isArray(written) || written.length !== 4) {
    throw new Error('a step is a list of four items, as in calculate => [["add", "[a]", "[b]", "[sum]"]]');
  }
  const [name, left, right, target] = written as [Literal, Literal, Literal, Literal];
  const operation = OPERATIONS.get(String(name));
  if (!operation) {
    const hint = didYouMean(String(name), OPERATIONS.keys()) || ` The operators: ${[...OPERATIONS.keys()].join(", ")}.`;
    throw new Error(`"${name}" is not an operator.${hint}`);
  }
  if (isNumber(right) && operation(isNumber(left) ? left : 1, right) === undefined) {
    throw new Error(toDouble(right) === 0 ? "it divides by zero" : "these numbers give no real, finite result");
  }
  return {
    operation,
    left: compileOperand(left, registers, warn),
    right: compileOperand(right, registers, warn),
    store: compileTarget(target, registers),
  };
}

/** Compiles `calculate`. The result runs the steps on an event, and is true if any of them had a result. */
export function compileCalculation(
  written: readonly Literal[],
  context: PluginContext<"calculate">,
): (event: Event) => boolean {
  const named = new Map<number, Register>();
  // A step without its outer brackets is one mistake, not four.
  const steps = (written.some(Array.isArray) ? written : [""]).flatMap((step, index) => {
    try {
      return compileStep(step, named, (message) => context.warn("calculate", `step ${index + 1}: ${message}`));
    } catch (error) {
      context.report("calculate", `step ${index + 1}: ${messageOf(error)}`);
      return [];
    }
  });
  const last = written.at(-1);
  if (Array.isArray(last) && registerNumber(last[3]) !== undefined) {
    context.report("calculate", "the last step stores its result in a register, where it is lost. Name a field.");
  }
  const registers = [...named.values()];
  return (event) => {
    for (const register of registers) register.value = undefined;
    let changed = false;
    for (const step of steps) {
      const left = step.left(event);
      const right = step.right(event);
      const result = left === undefined || right === undefined ? undefined : step.operation(left, right);
      if (result === undefined) continue;
      step.store(event, result);
      changed = true;
    }
    return changed;
  };
}
