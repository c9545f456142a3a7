import { LogflumeError, messageOf } from "../../support/errors.ts";
import { soundsSecret } from "../../support/secret.ts";
import { allowInExcerpts } from "../config/excerpt.ts";
import { type Environment, literalToValue, substitute, toLiteral } from "../config/literal.ts";
import { ConfigError, describePlace } from "../config/problem.ts";
import type { Condition, Operand, Place } from "../config/syntax.ts";
import type { Event } from "../event/event.ts";
import { compileField } from "../event/field.ts";
import { isNumeric } from "../event/numbers.ts";
import { rubyText } from "../event/text.ts";
import { Timestamp } from "../event/timestamp.ts";
import { describeType, type Value, valuesEqual, WholeFloat } from "../event/value.ts";
import { rubyRegex } from "../regex/ruby-regex.ts";

export type Test = (event: Event) => boolean;
type Read = (event: Event) => Value | undefined;
type Compare = Extract<Condition, { kind: "compare" }>;

function compileOperand(operand: Operand, env: Environment): Read {
  if (operand.kind === "field") return compileField(operand.name).get;
  if (operand.kind === "regex") throw ConfigError.at(operand.place, "a /pattern/ can only follow =~ or !~");
  const value = literalToValue(toLiteral(operand, env));
  return () => value;
}

/** Logstash's rule: only a missing field, null, false, "" and "false" are false. */
function isTruthy(value: Value | undefined): boolean {
  return value !== undefined && value !== null && value !== false && value !== "" && value !== "false";
}

function order(left: Value | undefined, right: Value | undefined, place: Place): number {
  if (left instanceof Timestamp && right instanceof Timestamp) return left.compare(right);
  if ((isNumeric(left) && isNumeric(right)) || (typeof left === "string" && typeof right === "string")) {
    const a = left instanceof WholeFloat ? left.value : left;
    const b = right instanceof WholeFloat ? right.value : right;
    return a < b ? -1 : a > b ? 1 : 0;
  }
  throw new LogflumeError(
    "condition",
    `${describePlace(place)}: cannot compare ${describeType(left)} with ${describeType(right)}`,
  );
}

function compileMatch({ left, right }: Compare, env: Environment): Test {
  if (right.kind !== "regex" && right.kind !== "text")
    throw ConfigError.at(right.place, "expected a /pattern/ or a string");
  const source = substitute(right.text, env, right.place);
  const read = compileOperand(left, env);
  let pattern: RegExp;
  try {
    pattern = rubyRegex(source);
  } catch (error) {
    throw ConfigError.at(right.place, messageOf(error));
  }
  return (event) => {
    const value = read(event);
    return typeof value === "string" && pattern.test(value);
  };
}

function compileIn({ left, right }: Compare, env: Environment): Test {
  const needleOf = compileOperand(left, env);
  if (right.kind === "list") {
    // Logstash compares a field with a written list as text, so 443 is in ["443"], and null in [""].
    const texts = new Set(right.items.map((item) => rubyText(literalToValue(toLiteral(item, env)))));
    return (event) => {
      const needle = needleOf(event);
      return needle !== undefined && texts.has(rubyText(needle));
    };
  }
  const haystackOf = compileOperand(right, env);
  return (event) => {
    const needle = needleOf(event);
    const haystack = haystackOf(event);
    if (typeof haystack === "string") return typeof needle === "string" && haystack.includes(needle);
    if (!Array.isArray(haystack) || needle === undefined) return false;
    return typeof needle === "string" ? haystack.includes(needle) : haystack.some((item) => valuesEqual(item, needle));
  };
}

const negate =
  (test: Test): Test =>
  (event) =>
    !test(event);

function compileComparison(node: Compare, env: Environment): Test {
  const { operator, place } = node;
  const operands = [node.left, node.right];
  if (!operands.some((side) => side.kind === "field" && soundsSecret(side.name))) operands.forEach(allowInExcerpts);
  if (operator === "=~") return compileMatch(node, env);
  if (operator === "!~") return negate(compileMatch(node, env));
  if (operator === "in") return compileIn(node, env);
  if (operator === "not in") return negate(compileIn(node, env));
  const left = compileOperand(node.left, env);
  const right = compileOperand(node.right, env);
  const tests: Record<typeof operator, Test> = {
    "==": (event) => valuesEqual(left(event), right(event)),
    "!=": (event) => !valuesEqual(left(event), right(event)),
    "<": (event) => order(left(event), right(event), place) < 0,
    "<=": (event) => order(left(event), right(event), place) <= 0,
    ">": (event) => order(left(event), right(event), place) > 0,
    ">=": (event) => order(left(event), right(event), place) >= 0,
  };
  return tests[operator];
}

export function compileCondition(node: Condition, env: Environment): Test {
  if (node.kind === "not") return negate(compileCondition(node.inner, env));
  if (node.kind === "compare") return compileComparison(node, env);
  if (node.kind === "truthy") {
    const read = compileOperand(node.operand, env);
    return (event) => isTruthy(read(event));
  }
  const left = compileCondition(node.left, env);
  const right = compileCondition(node.right, env);
  const tests: Record<typeof node.operator, Test> = {
    and: (event) => left(event) && right(event),
    or: (event) => left(event) || right(event),
    xor: (event) => left(event) !== right(event),
    nand: (event) => !(left(event) && right(event)),
  };
  return tests[node.operator];
}
