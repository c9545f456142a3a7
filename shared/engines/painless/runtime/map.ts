import { getOwn, setOwn } from "../../../core/event/value.ts";
import { wrongType } from "./exception.ts";
import { exact, isFloating, numberTypeOf } from "./numbers.ts";
import { compare, inHashOrder, textOf } from "./object.ts";
import { checkWritable, run, spend } from "./run.ts";
import { classNameOf, type Def, isPlainMap, JavaObject, type PlainMap, visible } from "./values.ts";

export abstract class JavaMap extends JavaObject {
  readonly className: string = "HashMap";
  abstract size(): number;
  /** Undefined if the key is absent. */
  abstract get(key: Def): Def | undefined;
  abstract set(key: Def, value: Def): void;
  abstract delete(key: Def): void;
  /** A copy of the keys, in the order that Java visits them. */
  abstract keys(): Def[];

  /** What iterators watch for changes. */
  get identity(): object {
    return this;
  }

  override toData(): Def {
    const data: PlainMap = {};
    for (const key of this.keys()) setOwn(data, textOf(key), this.get(key) ?? null);
    return data;
  }
}

function noteChangedKeys(identity: object): void {
  const version = run.versions?.get(identity);
  if (version !== undefined) run.versions?.set(identity, version + 1);
}

function putField(fields: PlainMap, key: string, value: Def): void {
  checkWritable(fields);
  if (run.versions && !Object.hasOwn(fields, key)) noteChangedKeys(fields);
  run.unsettled ||= !(typeof value === "string" || typeof value === "boolean" || Number.isFinite(value));
  setOwn(fields, key, value);
}

/** An object of the document, seen as a Map. */
class FieldsMap extends JavaMap {
  readonly #fields: PlainMap;

  constructor(fields: PlainMap) {
    super();
    this.#fields = fields;
  }

  override get identity(): object {
    return this.#fields;
  }

  size(): number {
    const size = Object.keys(this.#fields).length;
    spend(size >> 3);
    return size;
  }

  get(key: Def): Def | undefined {
    const value = typeof key === "string" ? getOwn(this.#fields, key) : undefined;
    return value === undefined ? undefined : visible(value);
  }

  set(key: Def, value: Def): void {
    putField(this.#fields, textOf(key), value);
  }

  delete(key: Def): void {
    checkWritable(this.#fields);
    if (typeof key !== "string" || !Object.hasOwn(this.#fields, key)) return;
    noteChangedKeys(this.#fields);
    delete this.#fields[key];
  }

  keys(): Def[] {
    const keys = Object.keys(this.#fields);
    return inHashOrder(keys, keys.length);
  }
}

/** A JavaScript map key that is the same for keys that are equal in Java. */
function slotOf(key: Def): unknown {
  if (typeof key === "string") return key.charCodeAt(0) === 0 ? `\0${key}` : key;
  const type = numberTypeOf(key);
  if (type && !isFloating(type) && type !== "char") return exact(key);
  return `\0${classNameOf(key)} ${textOf(key)}`;
}

/** A comparator makes a TreeMap. */
export type MapOrder = "Hash" | "LinkedHash" | Order;
export type Order = (left: Def, right: Def) => number;

export const orderName = (order: MapOrder): string => (typeof order === "string" ? order : "Tree");

/** A map that a script made. Its keys may be of any type. */
export class ScriptMap extends JavaMap {
  override readonly className: string;
  readonly #entries = new Map<unknown, { key: Def; value: Def }>();
  readonly #order: MapOrder;
  #largestSize = 0;

  constructor(order: MapOrder = "Hash") {
    super();
    this.#order = order;
    this.className = `${orderName(order)}Map`;
  }

  size(): number {
    return this.#entries.size;
  }

  get(key: Def): Def | undefined {
    return this.#entries.get(this.#slotOf(key))?.value;
  }

  set(key: Def, value: Def): void {
    const slot = this.#slotOf(key);
    const entry = this.#entries.get(slot);
    if (entry) entry.value = value;
    else {
      spend(2);
      noteChangedKeys(this);
      this.#entries.set(slot, { key, value });
      this.#largestSize = Math.max(this.#largestSize, this.#entries.size);
    }
  }

  delete(key: Def): void {
    if (this.#entries.delete(this.#slotOf(key))) noteChangedKeys(this);
  }

  keys(): Def[] {
    const keys = Array.from(this.#entries.values(), (entry) => entry.key);
    if (this.#order === "Hash") return inHashOrder(keys, this.#largestSize);
    spend(keys.length);
    return this.#order === "LinkedHash" ? keys : keys.sort(this.#order);
  }

  /** A script's own comparator also decides which keys are the same. */
  #slotOf(key: Def): unknown {
    if (typeof this.#order === "function" && this.#order !== compare) {
      spend(this.#entries.size);
      for (const [slot, entry] of this.#entries) if (this.#order(key, entry.key) === 0) return slot;
    }
    return slotOf(key);
  }
}

export function mapOrUndefined(value: Def): JavaMap | undefined {
  return value instanceof JavaMap ? value : isPlainMap(value) ? new FieldsMap(value) : undefined;
}

export function asMap(value: Def): JavaMap {
  return mapOrUndefined(value) ?? wrongType(value, "Map");
}

export function putAll<T extends JavaMap>(target: T, source: JavaMap): T {
  for (const key of source.keys()) target.set(key, source.get(key) ?? null);
  return target;
}
