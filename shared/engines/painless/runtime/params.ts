import { asMap, JavaMap, ScriptMap } from "./map.ts";
import { spend } from "./run.ts";
import { type Def, isPlainMap, type PlainMap, visible } from "./values.ts";

/**
 * `params`, or a map inside it, for one run. A script may change it or put it in the document, so it is a copy;
 * look-up tables are large, so only the parts that the script reaches are copied.
 */
export class ParamsMap extends JavaMap {
  #shared: JavaMap | undefined;
  #own: ScriptMap | undefined;

  constructor(shared: PlainMap) {
    super();
    this.#shared = asMap(shared);
  }

  size(): number {
    return (this.#shared ?? this.#own)?.size() ?? 0;
  }

  keys(): Def[] {
    return (this.#shared ?? this.#own)?.keys() ?? [];
  }

  get(key: Def): Def | undefined {
    const own = this.#own?.get(key);
    if (own !== undefined) return own;
    const shared = this.#shared?.get(key);
    if (typeof shared !== "object" || shared === null) return shared;
    const copy = copyOf(shared);
    this.#own ??= new ScriptMap();
    this.#own.set(key, copy);
    return copy;
  }

  set(key: Def, value: Def): void {
    this.#detach().set(key, value);
  }

  delete(key: Def): void {
    this.#detach().delete(key);
  }

  #detach(): ScriptMap {
    this.#own ??= new ScriptMap();
    for (const key of this.#shared?.keys() ?? []) this.#own.set(key, this.get(key) ?? null);
    this.#shared = undefined;
    return this.#own;
  }
}

function copyOf(value: Def): Def {
  if (!Array.isArray(value)) return isPlainMap(value) ? new ParamsMap(value) : visible(value);
  spend(value.length);
  return value.map(copyOf);
}
