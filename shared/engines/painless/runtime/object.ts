import { javaFloatText } from "../../../core/event/numbers.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { numericOrder } from "./arithmetic.ts";
import { wrongType } from "./exception.ts";
import { exact, isFloating, numberTypeOf, promote, toDouble } from "./numbers.ts";
import { checkTextLength, spend, spendOnText } from "./run.ts";
import { Boxed, classNameOf, type Def, isPlainMap, JavaObject, JavaValue, visible } from "./values.ts";

// The methods of java.lang.Object. Collections use these, so they are known here by their shape, not their class.
interface MapLike {
  keys(): Def[];
  get(key: Def): Def | undefined;
}
interface CollectionLike {
  items(): Def[];
  has(item: Def): boolean;
}

function isMapLike(value: Def): value is JavaObject & MapLike {
  return value instanceof JavaObject && "keys" in value;
}

function isCollectionLike(value: Def): value is JavaObject & CollectionLike {
  return value instanceof JavaObject && "items" in value;
}

/** A map's entries in Java's order, or undefined for any other value. */
function pairsOf(value: Def): [Def, Def][] | undefined {
  if (isMapLike(value)) return value.keys().map((key) => [key, value.get(key) ?? null]);
  if (!isPlainMap(value)) return undefined;
  const keys = Object.keys(value);
  return inHashOrder(keys, keys.length).map((key) => [key, visible(value[key])]);
}

/** Scripts build lists and text by walking maps and sets, so a HashMap's order shows in documents. */
export function inHashOrder<Key extends Def>(keys: Key[], largestSize: number): Key[] {
  spend(keys.length);
  if (keys.length < 2) return keys;
  let buckets = 16;
  while (largestSize > buckets * 0.75) buckets *= 2;
  const places = new Float64Array(keys.length);
  for (let index = 0; index < keys.length; index++) {
    const hash = hashCode(keys[index] as Key);
    places[index] = ((hash ^ (hash >>> 16)) & (buckets - 1)) * keys.length + index;
  }
  places.sort();
  return keys.map((_key, index) => keys[(places[index] as number) % keys.length] as Key);
}

/** The shortest double that rounds to this float, so that 0.1f reads 0.1. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  let digits = 2;
  while (Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return Number(value.toPrecision(digits));
}

export function joinText(items: Def[], separator: string, text: (item: Def) => string = textOf): string {
  spend(items.length);
  let joined = "";
  for (const [index, item] of items.entries()) {
    joined += (index > 0 ? separator : "") + text(item);
    checkTextLength(joined.length);
  }
  spendOnText(joined.length);
  return joined;
}

/** `String.valueOf`. */
export function textOf(value: Def): string {
  if (typeof value === "string") return value;
  const type = numberTypeOf(value);
  if (type === "char") return String.fromCharCode(toDouble(value));
  if (type === "float") return javaFloatText(shortestFloat(toDouble(value)));
  if (type) return type === "double" ? javaFloatText(toDouble(value)) : String(exact(value));
  if (typeof value === "function") return "Lambda";
  if (Array.isArray(value)) return `[${joinText(value, ", ")}]`;
  if (isCollectionLike(value)) return textOf(value.items());
  const pairs = pairsOf(value);
  return pairs ? `{${joinText(pairs, ", ", (pair) => joinText(pair as Def[], "="))}}` : String(value);
}

/** `Object.equals`, except that integers of different widths can be equal. */
export function equals(left: Def, right: Def): boolean {
  if (left === right) return true;
  if (left instanceof Timestamp || right instanceof Timestamp) return visible(left) === visible(right);
  if (typeof left === "string" || typeof right === "string" || left === null || right === null) return false;
  const [leftType, rightType] = [numberTypeOf(left), numberTypeOf(right)];
  if (leftType && rightType) {
    const bothIntegers = [leftType, rightType].every((type) => type !== "char" && !isFloating(type));
    return (bothIntegers || leftType === rightType) && Object.is(exact(left), exact(right));
  }
  if (left instanceof JavaValue) return left.className === classNameOf(right) && textOf(left) === textOf(right);
  if (Array.isArray(left)) {
    if (!Array.isArray(right) || left.length !== right.length) return false;
    spend(left.length);
    return left.every((item, index) => equals(item, right[index] ?? null));
  }
  if (isCollectionLike(left) && isCollectionLike(right)) {
    const items = left.items();
    return items.length === right.items().length && items.every((item) => right.has(item));
  }
  const pairs = pairsOf(left);
  if (!pairs || pairs.length !== pairsOf(right)?.length) return false;
  return pairs.every(([key, value]) => {
    const other = valueAt(right, key);
    return other !== undefined && equals(value, other);
  });
}

function valueAt(map: Def, key: Def): Def | undefined {
  if (isMapLike(map)) return map.get(key);
  return isPlainMap(map) && typeof key === "string" && Object.hasOwn(map, key) ? map[key] : undefined;
}

/** The `==` operator: numbers are promoted first. */
export function looselyEquals(left: Def, right: Def): boolean {
  if (typeof left === "string" || typeof right === "string") return left === right;
  const leftType = numberTypeOf(left);
  const rightType = leftType && numberTypeOf(right);
  return leftType && rightType ? numericOrder(promote(leftType, rightType), left, right) === 0 : equals(left, right);
}

export const BITS = new DataView(new ArrayBuffer(8));

export function hashCode(value: Def): number {
  if (typeof value === "string") {
    spend(value.length >> 5);
    let hash = 0;
    for (let index = 0; index < value.length; index++) hash = (Math.imul(hash, 31) + value.charCodeAt(index)) | 0;
    return hash;
  }
  if (value === null) return 0;
  if (typeof value === "boolean") return value ? 1231 : 1237;
  if (numberTypeOf(value)) return numberHash(value);
  if (Array.isArray(value)) {
    spend(value.length);
    return value.reduce<number>((hash, item) => (Math.imul(hash, 31) + hashCode(item)) | 0, 1);
  }
  if (isCollectionLike(value)) return value.items().reduce<number>((hash, item) => (hash + hashCode(item)) | 0, 0);
  const pairs = pairsOf(value);
  return (
    pairs?.reduce((hash, [key, item]) => (hash + (hashCode(key) ^ hashCode(item))) | 0, 0) ?? hashCode(textOf(value))
  );
}

function numberHash(value: Def): number {
  const className = classNameOf(value);
  if (className === "Double") BITS.setFloat64(0, toDouble(value));
  else if (className === "Long") BITS.setBigInt64(0, BigInt(exact(value)));
  else if (className === "Float") BITS.setFloat32(0, toDouble(value));
  else return toDouble(value);
  return BITS.getInt32(0) ^ (className === "Float" ? 0 : BITS.getInt32(4));
}

/** `Comparable.compareTo`. */
export function compare(left: Def, right: Def): number {
  if (typeof left === "string" && typeof right === "string") {
    const shorter = Math.min(left.length, right.length);
    let index = 0;
    while (index < shorter && left[index] === right[index]) index++;
    spend(index >> 5);
    return index < shorter ? left.charCodeAt(index) - right.charCodeAt(index) : left.length - right.length;
  }
  if (typeof left === "boolean" && typeof right === "boolean") return Number(left) - Number(right);
  if (left instanceof Boxed && left.type === "char") return left.value - toDouble(right);
  const [leftType, rightType] = [numberTypeOf(left), numberTypeOf(right)];
  if (leftType && rightType) {
    const order = numericOrder(promote(leftType, rightType), left, right);
    return Number.isNaN(order) ? Number(Number.isNaN(toDouble(left))) - Number(Number.isNaN(toDouble(right))) : order;
  }
  if (left instanceof JavaValue && left.compareTo && left.className === classNameOf(right))
    return left.compareTo(right as JavaValue);
  return left === null ? wrongType(left, "Comparable") : wrongType(right, classNameOf(left));
}
