import { getOwn } from "../../../core/event/value.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { findClass, findMethod } from "../library/classes.ts";
import { setItem } from "../library/collections.ts";
import { toIndex } from "../library/convert.ts";
import type { JavaClass } from "../library/define.ts";
import { dispatcher } from "../library/invoke.ts";
import { checkIndex, raise } from "../runtime/exception.ts";
import { JavaMap, mapOrUndefined } from "../runtime/map.ts";
import { run } from "../runtime/run.ts";
import { classNameOf, type Def, isJavaArray, isPlainMap, visible } from "../runtime/values.ts";
import { CompileProblem, type Expression, type ExpressionOf } from "../syntax/tree.ts";
import { compileExpression } from "./expression.ts";
import { type Code, constant, type Scope, unsupportedClass } from "./scope.ts";

const NO_ARGUMENTS: Def[] = [];

/** `a.b.c` as text, if it is only names and the first is not a variable. */
export function dottedName(node: Expression, scope: Scope): string | undefined {
  if (node.kind === "name") return scope.find(node.name) ? undefined : node.name;
  const owner = node.kind === "field" ? dottedName(node.target, scope) : undefined;
  return owner && node.kind === "field" ? `${owner}.${node.name}` : undefined;
}

/** The class that `node` names, if it is a class and not a value. */
export function classNamedBy(node: Expression, scope: Scope): JavaClass | undefined {
  const name = dottedName(node, scope);
  if (name === undefined) return undefined;
  const javaClass = findClass(name);
  if (!javaClass && /^(?:java|javax|org)\.(?:[a-z]+\.)*[A-Z]\w*$/.test(name)) unsupportedClass(node.at, name);
  return javaClass;
}

function positionIn(list: Def[], index: Def): number {
  const position = toIndex(index);
  const fromStart = position < 0 ? position + list.length : position;
  if (fromStart >= 0 && fromStart < list.length) return fromStart;
  return checkIndex(fromStart, list.length, `${isJavaArray(list) ? "Array" : ""}IndexOutOfBoundsException`);
}

function notIndexable(target: Def): never {
  if (target === null) raise("NullPointerException", "cannot index a null def reference");
  raise("IllegalArgumentException", `Attempting to address a non-array type [${classNameOf(target)}] as an array.`);
}

export function readIndex(target: Def, index: Def): Def {
  if (Array.isArray(target)) return visible(target[positionIn(target, index)]);
  return (mapOrUndefined(target) ?? notIndexable(target)).get(index) ?? null;
}

export function writeIndex(target: Def, index: Def, value: Def): void {
  if (Array.isArray(target)) setItem(target, positionIn(target, index), value);
  else (mapOrUndefined(target) ?? notIndexable(target)).set(index, value);
}

const capitalized = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

function getterKeys(name: string): string[] {
  return [`get${capitalized(name)}/0`, `is${capitalized(name)}/0`];
}

/** Reads `.name`: a map's key, a list's position, or a getter. */
export function fieldReader(at: number, name: string): (target: Def) => Def {
  const getter = dispatcher("getter", name, getterKeys(name));
  // A getter comes before a key, and isEmpty() is the only one that a map has.
  if (name === "empty") return (target) => getter(target, NO_ARGUMENTS);
  const position = /^\d+$/.test(name) ? Number(name) : undefined;
  return (target) => {
    if (isPlainMap(target)) return visible(getOwn(target, name));
    if (target instanceof JavaMap) return target.get(name) ?? null;
    run.at = at;
    return position !== undefined && Array.isArray(target) ? readIndex(target, position) : getter(target, NO_ARGUMENTS);
  };
}

export function fieldWriter(name: string): (target: Def, key: Def, value: Def) => void {
  const setter = dispatcher("setter", name, [`set${capitalized(name)}/1`]);
  return (target, _key, value) => {
    const map = mapOrUndefined(target);
    if (map) map.set(name, value);
    else if (Array.isArray(target) && /^\d+$/.test(name)) writeIndex(target, Number(name), value);
    else setter(target, [value]);
  };
}

function fieldType({ at, name }: ExpressionOf<"field">, owner: string): string {
  if (owner === "def" || findMethod(owner, "keySet/0") || /^\d+$/.test(name)) return "def";
  if (owner.endsWith("[]") && name === "length") return "int";
  const getter = getterKeys(name)
    .map((key) => findMethod(owner, key))
    .find(Boolean);
  if (!getter) throw new CompileProblem(at, `The field ${owner}.${name} is not supported.`);
  return getter.returns;
}

export function compileField(node: ExpressionOf<"field">, scope: Scope): Code {
  const { at, name, nullSafe } = node;
  const owner = classNamedBy(node.target, scope);
  if (owner) {
    const constants = owner.constants ?? {};
    const found = getOwn(constants, name);
    if (found) return constant(...found);
    throw new CompileProblem(
      at,
      `The field ${owner.name}.${name} is not supported.${didYouMean(name, Object.keys(constants))}`,
    );
  }
  const { type: ownerType, evaluate: target } = compileExpression(node.target, scope);
  const type = fieldType(node, ownerType);
  const read = fieldReader(at, name);
  if (!nullSafe) return { type, evaluate: (frame) => read(target(frame)) };
  return {
    type: "def",
    evaluate: (frame) => {
      const value = target(frame);
      return value === null ? null : read(value);
    },
  };
}

export function elementType(type: string): string {
  return type.endsWith("[]") ? type.slice(0, -2) : "def";
}

export function compileIndex(node: ExpressionOf<"index">, scope: Scope): Code {
  const { type, evaluate: target } = compileExpression(node.target, scope);
  const index = compileExpression(node.index, scope).evaluate;
  return { type: elementType(type), evaluate: (frame) => readIndex(target(frame), index(frame)) };
}
