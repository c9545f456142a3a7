import { Timestamp } from "./timestamp.ts";

/**
 * A float with no fraction, such as `2.0`. Every other number is a plain `number` (an integer if it has
 * no fraction), or a `bigint` past 2^53. Make numbers with `float` and `integer` in numbers.ts.
 */
export class WholeFloat {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }

  jsonText(): string {
    const text = Object.is(this.value, -0) ? "-0" : String(this.value);
    return text.includes("e") ? text : `${text}.0`;
  }

  toJSON(): unknown {
    return rawJson(this.jsonText());
  }
}

/**
 * A fraction from the json filter that a float would write differently, such as `1.50` or `1741000000.123`. Logstash
 * keeps its digits. It extends the other boxed number so that whatever computes with that one takes this too.
 */
export class Decimal extends WholeFloat {
  readonly #digits: string;

  constructor(digits: string) {
    super(Number(digits));
    this.#digits = digits;
  }

  override jsonText(): string {
    return this.#digits;
  }
}

/** `JSON.rawJSON`, which Node 22 has and TypeScript's library does not yet declare. */
export const rawJson = (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON;

export type Value = null | boolean | number | bigint | string | WholeFloat | Timestamp | Value[] | Fields;
export interface Fields {
  [name: string]: Value;
}

/** What JSON can hold with no loss: the type of cursors, slices and other stored data. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json | undefined };

export function isMap(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  // Several times quicker than `instanceof`, and as safe: a field named `constructor` cannot hold a class.
  const kind = value.constructor;
  return kind !== Timestamp && kind !== WholeFloat && kind !== Decimal;
}

/** Reads a key that comes from data, so that `constructor` is just a name. */
export function getOwn<T>(map: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(map, key) ? map[key] : undefined;
}

/** Writes a key that comes from data, so that `__proto__` is just a name. */
export function setOwn<T>(map: Record<string, T>, key: string, value: T): void {
  if (key === "__proto__")
    Object.defineProperty(map, key, { value, enumerable: true, writable: true, configurable: true });
  else map[key] = value;
}

export function cloneValue<T extends Value>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(cloneValue) as T;
  if (!isMap(value)) return value;
  const copy: Fields = { ...value };
  for (const key in copy) {
    const child = copy[key] as Value;
    if (typeof child === "object") setOwn(copy, key, cloneValue(child));
  }
  return copy as T;
}

/** Deep equality in which `2` equals `2.0`, and a missing field equals null. */
export function valuesEqual(left: Value | undefined, right: Value | undefined): boolean {
  const a = left instanceof WholeFloat ? left.value : (left ?? null);
  const b = right instanceof WholeFloat ? right.value : (right ?? null);
  if (a === b) return true;
  if (typeof a === "bigint" && typeof b === "number") return a >= b && a <= b;
  if (typeof a === "number" && typeof b === "bigint") return a >= b && a <= b;
  if (typeof a !== "object" || typeof b !== "object") return false;
  if (a instanceof Timestamp) return b instanceof Timestamp && a.compare(b) === 0;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((v, i) => valuesEqual(v, b[i]));
  if (!isMap(a) || !isMap(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && valuesEqual(a[key], b[key]))
  );
}

/** The kind of a value, in words for an error message. */
export function describeType(value: Value | undefined): string {
  if (value === undefined) return "a missing field";
  if (value === null) return "null";
  if (typeof value === "string") return "text";
  if (typeof value === "boolean") return "a boolean";
  if (value instanceof Timestamp) return "a timestamp";
  if (Array.isArray(value)) return "a list";
  return isMap(value) ? "an object" : "a number";
}
