import { float } from "../../event/numbers.ts";
import { setOwn, type Value } from "../../event/value.ts";
import { JavaException } from "./exception.ts";
import { shortestFloat, textOf } from "./object.ts";
import { LIMITS } from "./run.ts";
import { Boxed, classNameOf, type Def, isPlainMap, JavaObject, type PlainMap } from "./values.ts";

const MAX_DEPTH = 1000;

/** Turns what a script left behind into event data: a tree, with nothing shared and no Java objects. */
class Settlement {
  /** The first value that could not be kept. It is replaced by null, so the result is event data regardless. */
  problem: string | undefined;
  /** True for a container that is being walked, false for one that has been. */
  readonly #open = new Map<object, boolean>();
  #copied = 0;

  settle(value: Def, depth: number): Def {
    if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
    if (typeof value === "function") return this.#refuse("a lambda cannot be stored in a document");
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Boxed) return this.settle(unbox(value), depth);
    if (!(Array.isArray(value) || value instanceof JavaObject || isPlainMap(value))) return value;
    const open = this.#open.get(value);
    if (open) return this.#refuse("Iterable object is self-referencing itself");
    if (depth > MAX_DEPTH) return this.#refuse(`the document is nested more than ${MAX_DEPTH} deep`);
    if (this.#copied > LIMITS.steps) return this.#refuse("the script made the document too large");
    this.#open.set(value, true);
    const settled = this.#settleObject(value, open === false, depth + 1);
    this.#open.set(value, false);
    return settled;
  }

  #settleObject(value: Def[] | PlainMap | JavaObject, shared: boolean, depth: number): Def {
    if (value instanceof JavaObject) {
      const data = this.#dataOf(value);
      if (shared && typeof data === "object" && data !== null) this.#copied += Object.keys(data).length + 10;
      return this.settle(data, depth - 1);
    }
    const keys = Array.isArray(value) ? undefined : Object.keys(value);
    if (shared) this.#copied += (keys ?? (value as Def[])).length + 10;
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
      return this.#refuse(error instanceof JavaException ? error.toString() : "a map's key contains itself");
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

/** Makes `value` event data, in place where it can. `problem` says what had to be dropped, if anything. */
export function settle(value: Def): { data: Value; problem: string | undefined } {
  const settlement = new Settlement();
  return { data: settlement.settle(value, 0) as Value, problem: settlement.problem };
}
