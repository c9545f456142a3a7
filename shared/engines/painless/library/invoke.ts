import { float } from "../../../core/event/numbers.ts";
import { memoize } from "../../../support/lazy.ts";
import { asCollection } from "../runtime/collection.ts";
import { raise, wrongType } from "../runtime/exception.ts";
import { asMap } from "../runtime/map.ts";
import { boxChar, boxFloat, toDouble } from "../runtime/numbers.ts";
import { compare } from "../runtime/object.ts";
import { classNameOf, type Def, javaArray, type Lambda, visible } from "../runtime/values.ts";
import { findMethod } from "./classes.ts";
import { implicitConversion, toBoolean, toIndex } from "./convert.ts";
import type { Member } from "./define.ts";

/** Calls a member. A static ignores the receiver. */
export type Invoker = (receiver: Def, args: Def[]) => Def;

function toLambda(value: Def): Lambda {
  return typeof value === "function" ? value : wrongType(value, "a lambda");
}

const ARGUMENTS = new Map<string, (value: Def) => unknown>([
  ["def", (value) => value],
  ["int", toIndex],
  ["String", (value) => (typeof value === "string" ? value : wrongType(value, "String"))],
  ["Collection", asCollection],
  ["Map", asMap],
  ["Function", toLambda],
  [
    "Predicate",
    (value) =>
      (...args: Def[]) =>
        toBoolean(toLambda(value)(...args)),
  ],
  ["Comparator", (value) => (value === null ? compare : (a: Def, b: Def) => toIndex(toLambda(value)(a, b)))],
]);

const RESULTS = new Map<string, (value: never) => Def>([
  ["void", () => null],
  ["char", boxChar],
  ["float", boxFloat],
  ["double", float],
]);

function argumentConversion(type: string): (value: Def) => unknown {
  const convert = implicitConversion(type);
  if (type === "char" || type === "float" || type === "double") return (value) => toDouble(convert(value));
  return ARGUMENTS.get(type) ?? ((value) => convert(value) ?? wrongType(null, type));
}

export const invokerOf = memoize(({ parameters, returns, implementation, self }: Member): Invoker => {
  const conversions = parameters.map(argumentConversion);
  const result = (returns.endsWith("[]") ? javaArray : (RESULTS.get(returns) ?? visible)) as (value: unknown) => Def;
  const [first] = conversions;
  if (self && !first) return (receiver) => result(implementation(self(receiver)));
  if (self && first && conversions.length === 1)
    return (receiver, args) => result(implementation(self(receiver), first(args[0] ?? null)));
  return (receiver, args) => {
    const converted = conversions.map((convert, index) => convert(args[index] ?? null));
    return result(self ? implementation(self(receiver), ...converted) : implementation(...converted));
  };
});

/** Calls the first of `keys` that the receiver's class has. Each call site remembers the last class that it saw. */
export function dispatcher(kind: "method" | "getter" | "setter", name: string, keys: readonly string[]): Invoker {
  let lastClass = "";
  let invoke: Invoker = () => null;
  return (receiver, args) => {
    const className = classNameOf(receiver);
    if (className !== lastClass) {
      if (receiver === null)
        raise("NullPointerException", `cannot access method/field [${name}] from a null def reference`);
      const member = keys.map((key) => findMethod(className, key)).find(Boolean);
      if (!member) {
        const wanted = kind === "method" ? keys.join() : name;
        raise("IllegalArgumentException", `dynamic ${kind} [${className}, ${wanted}] not found`);
      }
      invoke = invokerOf(member);
      lastClass = className;
    }
    return invoke(visible(receiver), args);
  };
}
