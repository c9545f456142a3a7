import { memoize } from "../../../support/lazy.ts";
import { Boxed, classNameOf, type Def } from "../runtime/values.ts";
import { BIG_NUMBER_CLASSES } from "./big-numbers.ts";
import { CHARACTER_CLASSES } from "./character.ts";
import { CIDR_CLASS } from "./cidr.ts";
import { COLLECTION_CLASSES } from "./collections.ts";
import { COLLECTOR_CLASSES } from "./collectors.ts";
import type { JavaClass, Member } from "./define.ts";
import { DEQUE_CLASS } from "./deque.ts";
import { EXCEPTION_CLASSES } from "./exceptions.ts";
import { FIELD_CLASSES } from "./field.ts";
import { INGEST_CLASSES } from "./ingest.ts";
import { MAP_CLASSES } from "./maps.ts";
import { REGEX_CLASSES } from "./matcher.ts";
import { MATH_CLASSES } from "./math.ts";
import { NUMBER_CLASSES } from "./numbers.ts";
import { OBJECT_CLASSES } from "./objects.ts";
import { SET_CLASSES } from "./sets.ts";
import { STREAM_CLASSES } from "./stream.ts";
import { STRING_CLASSES } from "./string.ts";
import { TEXT_TOOL_CLASSES } from "./text-tools.ts";
import { TIME_CLASSES } from "./time/index.ts";
import { UTILITY_CLASSES } from "./utilities.ts";

/** All that a script can reach. */
export const CLASSES: readonly JavaClass[] = [
  OBJECT_CLASSES,
  STRING_CLASSES,
  NUMBER_CLASSES,
  COLLECTION_CLASSES,
  MAP_CLASSES,
  EXCEPTION_CLASSES,
  FIELD_CLASSES,
  REGEX_CLASSES,
  MATH_CLASSES,
  CHARACTER_CLASSES,
  TEXT_TOOL_CLASSES,
  UTILITY_CLASSES,
  STREAM_CLASSES,
  COLLECTOR_CLASSES,
  TIME_CLASSES,
  BIG_NUMBER_CLASSES,
  SET_CLASSES,
  INGEST_CLASSES,
  [CIDR_CLASS, DEQUE_CLASS],
].flat();

const BY_NAME = new Map(
  CLASSES.flatMap((javaClass) =>
    [javaClass.name, ...(javaClass.aliases ?? [])].map((name) => [name, javaClass] as const),
  ),
);
const METHOD_KEYS = new Set(CLASSES.flatMap((javaClass) => [...(javaClass.methods?.keys() ?? [])]));

export function findClass(name: string): JavaClass | undefined {
  return BY_NAME.get(name.replace(/^java\.(?:[a-z]+\.)+/, ""));
}

export function classNames(): Iterable<string> {
  return BY_NAME.keys();
}

/** The class itself, then its ancestors, nearest first. */
const lineage = memoize((name: string): JavaClass[] => {
  const found = new Set([BY_NAME.get(name)]);
  for (const javaClass of found) for (const parent of javaClass?.parents ?? []) found.add(BY_NAME.get(parent));
  return [...found.add(BY_NAME.get("Object"))].filter((javaClass) => javaClass !== undefined);
});

export function findMethod(className: string, key: string): Member | undefined {
  return lineage(className)
    .find((javaClass) => javaClass.methods?.has(key))
    ?.methods?.get(key);
}

/** The `name/arity` of each method of a class, or of every class for `def`. */
export function methodKeys(className: string): ReadonlySet<string> {
  if (className === "def") return METHOD_KEYS;
  return new Set(lineage(className).flatMap((javaClass) => [...(javaClass.methods?.keys() ?? [])]));
}

/** The `instanceof` operator for a class's own name. */
export const instanceTest = memoize((type: string): ((value: Def) => boolean) => {
  if (type.endsWith("[]")) return Array.isArray;
  if (type === "def" || type === "Object") return (value) => value !== null;
  // Event data does not say how wide an integer is, so one that fits is both an Integer and a Long.
  if (type === "Long")
    return (value) => classNameOf(value) === "Long" || (classNameOf(value) === "Integer" && !(value instanceof Boxed));
  const descendants = new Set(
    CLASSES.map(({ name }) => name).filter((name) => lineage(name).some((ancestor) => ancestor.name === type)),
  );
  return (value) => descendants.has(classNameOf(value));
});
