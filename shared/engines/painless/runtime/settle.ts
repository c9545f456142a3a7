import { MAX_NESTING } from "../../../core/event/json.ts";
import { float } from "../../../core/event/numbers.ts";
import { setOwn, type Value } from "../../../core/event/value.ts";
import { JavaException, raise } from "./exception.ts";
import { shortestFloat, textOf } from "./object.ts";
import { LIMITS, spend } from "./run.ts";
import { Boxed, classNameOf, type Def, isPlainMap, JavaObject, type PlainMap } from "./values.ts";

/** Turns what a script left behind into event data: a tree, with nothing shared and no Java objects. */
class Settlement {
  /** The first value that could not be kept. It is replaced by null, so the result is event data regardless. */
  problem: string | undefined;
  /** True for a container that is being walked, false for one that has been. */
  readonly #open = new Map<object, boolean>();
  readonly #copiesAll: boolean;
  copied = 0;

  constructor(copiesAll: boolean) {
    this.#copiesAll = copiesAll;
  }

  settle(value: Def, depth: number): Def {
    if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
    if (typeof value === "function") return this.#refuse("a lambda cannot be stored in a document");
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Boxed) return this.settle(unbox(value), depth);
    if (!(Array.isArray(value) || value instanceof JavaObject || isPlainMap(value))) return value;
    const open = this.#open.get(value);
    if (open) return this.#refuse("Iterable object is self-referencing itself");
    if (depth > MAX_NESTING) return this.#refuse(`the document is nested more than ${MAX_NESTING} deep`);
    if (this.copied > LIMITS.steps) return this.#refuse("the script made the document too large");
    this.#open.set(value, true);
    const settled = this.#settleObject(value, open === false || this.#copiesAll, depth + 1);
    this.#open.set(value, false);
    return settled;
  }

  #settleObject(value: Def[] | PlainMap | JavaObject, shared: boolean, depth: number): Def {
    if (value instanceof JavaObject) {
      const data = this.#dataOf(value);
      if (shared && typeof data === "object" && data !== null) this.copied += Object.keys(data).length + 10;
      return this.settle(data, depth - 1);
    }
    const keys = Array.isArray(value) ? undefined : Object.keys(value);
    if (shared) this.copied += (keys ?? (value as Def[])).length + 10;
    if (Array.isArray(value)) {
      const list = shared ? value.slice() : value;
      for (let index = 0; index < list.length; index++) list[index] = this.settle(list[index] ?? null, depth);
      return list;
    }
    const map = shared ? { ...value } : value;
    for (const key of keys ?? []) {
      const child = map[key] as Def;
      const settled = typeof child === "string" ? child : this.settle(child, depth);
      if (settled !== child) setOwn(map, key, settled);
    }
    return map;
  }

  #dataOf(value: JavaObject): Def {
    try {
      return value.toData() ?? this.#refuse(`a ${classNameOf(value)} cannot be stored in a document`);
    } catch (error) {
      return this.#refuse(error instanceof JavaException ? error.summary : "a map's key contains itself");
    }
  }

  #refuse(problem: string): null {
    this.problem ??= problem;
    return null;
  }
}

function unbox(boxed: Boxed): Def {
  if (boxed.type === "char") return textOf(boxed);
  return boxed.type === "float" ? float(shortestFloat(boxed.value)) : boxed.value;
}

/** Makes the document event data again, in place. Gives the reason if something had to be dropped. */
export function settle(document: PlainMap): string | undefined {
  const settlement = new Settlement(false);
  settlement.settle(document, 0);
  return settlement.problem;
}

/** A copy of any value as event data. */
export function dataCopyOf(value: Def): Value {
  const settlement = new Settlement(true);
  const data = settlement.settle(value, 0) as Value;
  spend(settlement.copied);
  return settlement.problem ? raise("IllegalArgumentException", settlement.problem) : data;
}
