import { Timestamp } from "../../core/event/timestamp.ts";
import { type Fields, getOwn, isMap, setOwn, type Value } from "../../core/event/value.ts";
import { memoize } from "../../support/lazy.ts";
import type { IngestDocument } from "./document.ts";
import { fail } from "./failure.ts";
import { javaClass } from "./java.ts";

const INDEX = /^[+-]?\d+$/;

export function childOf(parent: Value | undefined, key: string): Value | undefined {
  if (Array.isArray(parent)) return INDEX.test(key) ? parent[Number(key)] : undefined;
  return isMap(parent) ? getOwn(parent, key) : undefined;
}

/** A dotted field name. Unlike a Logstash reference, it does not write through null or past the end of a list. */
export class Path {
  readonly name: string;
  readonly #inIngest: boolean;
  readonly #parents: readonly string[];
  readonly #leaf: string;

  constructor(name: string) {
    if (name === "") fail("path cannot be null nor empty");
    this.name = name;
    this.#inIngest = name.startsWith("_ingest.");
    const keys = name.replace(/^_(?:ingest|source)\./, "").split(".");
    while (keys.at(-1) === "") keys.pop();
    this.#leaf = keys.pop() ?? fail(`path [${name}] is not valid`);
    this.#parents = keys;
  }

  /** Undefined if the field is missing. A timestamp is text, as it would be in the JSON that a cluster gets. */
  find(document: IngestDocument): Value | undefined {
    const value = childOf(this.#parent(document), this.#leaf);
    return value instanceof Timestamp ? value.toString() : value;
  }

  /** Fails if the field is missing. */
  get(document: IngestDocument): Value {
    const value = this.find(document);
    if (value !== undefined) return value;
    let parent: Value = this.#root(document);
    for (const key of this.#parents) parent = this.#descend(parent, key);
    return this.#descend(parent, this.#leaf);
  }

  /** The document takes `value` over. */
  set(document: IngestDocument, value: Value): void {
    let parent: Value = this.#root(document);
    for (const key of this.#parents) {
      if (isMap(parent) && !Object.hasOwn(parent, key)) setOwn(parent, key, {});
      parent = this.#descend(parent, key);
    }
    if (isMap(parent)) setOwn(parent, this.#leaf, value);
    else if (Array.isArray(parent)) {
      this.#descend(parent, this.#leaf);
      parent[Number(this.#leaf)] = value;
    } else {
      const kind = parent === null ? "null parent" : `parent object of type [${javaClass(parent)}]`;
      this.#fail(`cannot set [${this.#leaf}] with ${kind}`);
    }
  }

  /** False if the field was missing. */
  remove(document: IngestDocument): boolean {
    const parent = this.#parent(document);
    if (childOf(parent, this.#leaf) === undefined) return false;
    if (Array.isArray(parent)) parent.splice(Number(this.#leaf), 1);
    else delete (parent as Fields)[this.#leaf];
    return true;
  }

  #root(document: IngestDocument): Fields {
    return this.#inIngest ? document.ingest : document.ctx;
  }

  #parent(document: IngestDocument): Value | undefined {
    let parent: Value | undefined = this.#root(document);
    for (const key of this.#parents) parent = childOf(parent, key);
    return parent;
  }

  #descend(parent: Value, key: string): Value {
    const child = childOf(parent, key);
    if (child !== undefined) return child;
    if (parent === null) this.#fail(`cannot resolve [${key}] from null`);
    if (isMap(parent)) this.#fail(`field [${key}] not present`);
    if (!Array.isArray(parent)) this.#fail(`cannot resolve [${key}] from object of type [${javaClass(parent)}]`);
    if (!INDEX.test(key)) this.#fail(`[${key}] is not an integer, cannot be used as an index`);
    this.#fail(`[${key}] is out of bounds for array with length [${parent.length}]`);
  }

  #fail(cause: string): never {
    fail(`${cause} as part of path [${this.name}]`);
  }
}

export const pathOf: (name: string) => Path = memoize((name) => new Path(name));
