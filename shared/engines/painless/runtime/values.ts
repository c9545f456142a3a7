import { Timestamp } from "../../../core/event/timestamp.ts";
import { WholeFloat } from "../../../core/event/value.ts";

/**
 * What a script computes with. Event data is used as it is, so a document is never converted on the way in:
 * an integer `number` or `bigint` is a long, any other number a double, an array a List, a plain object a Map.
 */
export type Def =
  null | boolean | number | bigint | string | WholeFloat | Timestamp | JavaObject | Lambda | Def[] | PlainMap;
export interface PlainMap {
  [key: string]: Def;
}
export type Lambda = (...args: Def[]) => Def;
export type Long = number | bigint;
export type NumberType = "byte" | "short" | "char" | "int" | "long" | "float" | "double";

/** Any value that event data cannot hold. */
export abstract class JavaObject {
  abstract readonly className: string;

  toString(): string {
    return this.className;
  }

  /** What the document keeps in this object's place; undefined if it cannot be kept. */
  toData(): Def | undefined {
    return undefined;
  }
}

/** An immutable object that equals another with the same class and text, and is stored as that text. */
export abstract class JavaValue extends JavaObject {
  override toData(): Def {
    return this.toString();
  }

  /** Orders this and another of its class, if the class has an order. */
  compareTo?(other: this): number;
}

export const BOX_NAMES = {
  byte: "Byte",
  short: "Short",
  char: "Character",
  int: "Integer",
  long: "Long",
  float: "Float",
  double: "Double",
} as const;

/** A number that carries its type: every char and float, and an integer in a `def` variable. */
export class Boxed extends JavaObject {
  readonly type: NumberType;
  readonly value: number;

  constructor(type: NumberType, value: number) {
    super();
    this.type = type;
    this.value = value;
  }

  get className(): string {
    return BOX_NAMES[this.type];
  }
}

const javaArrays = new WeakSet<Def[]>();

/** Marks a Java array. It differs from a list only in the exception for a bad index. */
export function javaArray(items: Def[]): Def[] {
  javaArrays.add(items);
  return items;
}

export const isJavaArray = (items: Def[]): boolean => javaArrays.has(items);

export function isPlainMap(value: Def): value is PlainMap {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    !(value instanceof JavaObject || value instanceof WholeFloat || value instanceof Timestamp)
  );
}

/** A stored value as a script sees it. Elasticsearch gets JSON, in which a timestamp is text. */
export function visible(value: Def | undefined): Def {
  return value instanceof Timestamp ? value.toString() : (value ?? null);
}

export function classNameOf(value: Def): string {
  switch (typeof value) {
    case "string":
      return "String";
    case "boolean":
      return "Boolean";
    case "number":
      return (value | 0) === value ? "Integer" : Number.isInteger(value) ? "Long" : "Double";
    case "bigint":
      return "Long";
    case "function":
      return "Function";
  }
  if (value === null) return "null";
  if (Array.isArray(value)) return "ArrayList";
  if (value instanceof JavaObject) return value.className;
  if (value instanceof WholeFloat) return "Double";
  return value instanceof Timestamp ? "String" : "HashMap";
}
