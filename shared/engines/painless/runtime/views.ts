import { JavaCollection, JavaIterator } from "./collection.ts";
import { raise } from "./exception.ts";
import { type JavaMap, type MapOrder, orderName, ScriptMap } from "./map.ts";
import { textOf } from "./object.ts";
import { run } from "./run.ts";
import { type Def, JavaObject } from "./values.ts";

export class MapEntry extends JavaObject {
  readonly className = "Map.Entry";
  readonly key: Def;
  readonly #map: JavaMap;
  value: Def;

  constructor(map: JavaMap, key: Def) {
    super();
    this.#map = map;
    this.key = key;
    this.value = map.get(key) ?? null;
  }

  setValue(value: Def): Def {
    const previous = this.value;
    this.value = value;
    if (this.#map.get(this.key) !== undefined) this.#map.set(this.key, value);
    return previous;
  }

  override toString(): string {
    return `${textOf(this.key)}=${textOf(this.value)}`;
  }
}

type Projection = (map: JavaMap, key: Def) => Def;

class MapIterator extends JavaIterator {
  readonly #map: JavaMap;
  readonly #project: Projection;
  readonly #keys: Def[];
  #position = 0;
  #canRemove = false;
  #version: number;

  constructor(map: JavaMap, project: Projection) {
    super();
    this.#map = map;
    this.#project = project;
    this.#keys = map.keys();
    run.versions ??= new Map();
    this.#version = run.versions.get(map.identity) ?? 0;
    run.versions.set(map.identity, this.#version);
  }

  hasNext(): boolean {
    return this.#position < this.#keys.length;
  }

  next(): Def {
    if (run.versions?.get(this.#map.identity) !== this.#version) raise("ConcurrentModificationException");
    if (!this.hasNext()) raise("NoSuchElementException");
    this.#canRemove = true;
    return this.#project(this.#map, this.#keys[this.#position++] ?? null);
  }

  remove(): void {
    if (!this.#canRemove) raise("IllegalStateException");
    this.#canRemove = false;
    this.#map.delete(this.#keys[this.#position - 1] ?? null);
    this.#version = run.versions?.get(this.#map.identity) ?? 0;
  }
}

/** A live view of a map: removing from it removes from the map. */
class MapView extends JavaCollection {
  readonly className: string;
  protected readonly map: JavaMap;
  readonly #project: Projection;

  constructor(className: string, map: JavaMap, project: Projection) {
    super();
    this.className = className;
    this.map = map;
    this.#project = project;
  }

  size(): number {
    return this.map.size();
  }

  iterator(): JavaIterator {
    return new MapIterator(this.map, this.#project);
  }
}

export function valuesOf(map: JavaMap): JavaCollection {
  return new MapView("Collection", map, (owner, key) => owner.get(key) ?? null);
}

export function entriesOf(map: JavaMap): JavaCollection {
  return new MapView("Set", map, (owner, key) => new MapEntry(owner, key));
}

export class KeySet extends MapView {
  constructor(map: JavaMap, className = "Set") {
    super(className, map, (_owner, key) => key);
  }

  override has(item: Def): boolean {
    return this.map.get(item) !== undefined;
  }

  override remove(item: Def): boolean {
    const had = this.has(item);
    this.map.delete(item);
    return had;
  }

  override items(): Def[] {
    return this.map.keys();
  }
}

export class JavaSet extends KeySet {
  constructor(order: MapOrder = "Hash", items: Iterable<Def> = []) {
    super(new ScriptMap(order), `${orderName(order)}Set`);
    for (const item of items) this.map.set(item, true);
  }

  override add(item: Def): boolean {
    const had = this.has(item);
    this.map.set(item, true);
    return !had;
  }
}
