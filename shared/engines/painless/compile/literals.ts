import { float, integer } from "../../../core/event/numbers.ts";
import { messageOf } from "../../../support/errors.ts";
import { toIndex } from "../library/convert.ts";
import { JavaPattern } from "../library/pattern.ts";
import { raise } from "../runtime/exception.ts";
import { ScriptMap } from "../runtime/map.ts";
import { boxFloat } from "../runtime/numbers.ts";
import { spend } from "../runtime/run.ts";
import { type Def, javaArray } from "../runtime/values.ts";
import { CompileProblem, type ExpressionOf } from "../syntax/tree.ts";
import { coerce, defaultOf } from "./coerce.ts";
import { compileExpression, compileValue } from "./expression.ts";
import { type Code, constant, type Evaluate, resolveType, type Scope } from "./scope.ts";

export function compileNumber({ at, text }: ExpressionOf<"number">): Code {
  if (!/x/i.test(text) && /[.efd]/i.test(text)) {
    const value = Number.parseFloat(text);
    return /f$/i.test(text) ? constant("float", boxFloat(value)) : constant("double", float(value));
  }
  const type = /l$/i.test(text) ? "long" : "int";
  const digits = text.replace(/^-|l$/gi, "");
  if (/^0\d*[89]/.test(digits)) throw new CompileProblem(at, `${text} is not a valid octal number.`);
  const value = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (text.startsWith("-") ? -1n : 1n);
  if (BigInt.asIntN(type === "long" ? 64 : 32, value) !== value)
    throw new CompileProblem(at, `${text} does not fit in ${type === "int" ? `an int. Write ${text}L` : "a long"}.`);
  return constant(type, integer(value));
}

export function compileRegex({ at, pattern, flags }: ExpressionOf<"regex">): Code {
  try {
    return constant("Pattern", new JavaPattern(pattern, flags));
  } catch (error) {
    throw new CompileProblem(at, messageOf(error));
  }
}

export function listOf(type: string, items: Evaluate[]): Code {
  const isArray = type.endsWith("[]");
  return {
    type,
    evaluate: (frame) => {
      spend(items.length >> 2);
      const values = items.map((item) => item(frame));
      return isArray ? javaArray(values) : values;
    },
  };
}

export function compileMap(node: ExpressionOf<"map">, scope: Scope): Code {
  const entries = node.entries.map(
    ([key, value]) => [compileExpression(key, scope).evaluate, compileValue(value, scope).evaluate] as const,
  );
  return {
    type: "HashMap",
    evaluate: (frame) => {
      const map = new ScriptMap();
      for (const [key, value] of entries) map.set(key(frame), value(frame));
      return map;
    },
  };
}

export function compileFilledArray(node: ExpressionOf<"filledArray">, scope: Scope): Code {
  const type = resolveType(node.type);
  return listOf(
    type,
    node.items.map((item) => coerce(item.at, compileExpression(item, scope), type.slice(0, -2))),
  );
}

export function compileSizedArray(node: ExpressionOf<"sizedArray">, scope: Scope): Code {
  const element = resolveType(node.type);
  const sizes = node.sizes.map((size) => compileExpression(size, scope).evaluate);
  const make = ([length, ...inner]: number[]): Def => {
    if (length === undefined) return defaultOf(element);
    spend(length < 0 ? raise("NegativeArraySizeException", String(length)) : length);
    return javaArray(inner.length > 0 ? Array.from({ length }, () => make(inner)) : Array(length).fill(make([])));
  };
  return {
    type: element + "[]".repeat(sizes.length),
    evaluate: (frame) => make(sizes.map((size) => toIndex(size(frame)))),
  };
}
