import { raise, wrongType } from "./exception.ts";
import { equals } from "./object.ts";
import { checkWritable, spend, spendOnScan } from "./run.ts";
import { type Def, JavaObject, visible } from "./values.ts";

export abstract class JavaIterator extends JavaObject {
  readonly className: string = "Iterator";
  abstract hasNext(): boolean;
  abstract next(): Def;
  abstract remove(): void;
}

/** A set, a view of a map, or a list seen as a Collection. */
export abstract class JavaCollection extends JavaObject {
  abstract size(): number;
  abstract iterator(): JavaIterator;

  add(_item: Def): boolean {
    raise("UnsupportedOperationException");
  }

  has(item: Def): boolean {
    return this.items().some((other) => equals(item, other));
  }

  remove(item: Def): boolean {
    let found = false;
    return this.removeIf((other) => {
      if (found) return false;
      found = equals(item, other);
      return found;
    });
  }

  removeIf(test: (item: Def) => boolean): boolean {
    let removed = false;
    for (const iterator = this.iterator(); iterator.hasNext(); ) {
      if (!test(iterator.next())) continue;
      iterator.remove();
      removed = true;
    }
    return removed;
  }

  *[Symbol.iterator](): Generator<Def> {
    for (const iterator = this.iterator(); iterator.hasNext(); ) yield iterator.next();
  }

  /** A copy of the elements. */
  items(): Def[] {
    return [...this];
  }

  override toData(): Def {
    return this.items();
  }
}

export class ListIterator extends JavaIterator {
  override readonly className = "ListIterator";
  readonly list: Def[];
  #length: number;
  position = 0;
  #canRemove = false;

  constructor(list: Def[]) {
    super();
    this.list = list;
    this.#length = list.length;
  }

  hasNext(): boolean {
    return this.position !== this.list.length;
  }

  next(): Def {
    spend(1);
    if (this.list.length !== this.#length) raise("ConcurrentModificationException");
    if (this.position >= this.#length) raise("NoSuchElementException");
    this.#canRemove = true;
    return visible(this.list[this.position++]);
  }

  /** The index of the element that `next` gave last. */
  current(): number {
    return this.#canRemove ? this.position - 1 : raise("IllegalStateException");
  }

  remove(): void {
    this.position = this.current();
    this.#canRemove = false;
    removeAt(this.list, this.position);
    this.#length--;
  }
}

class ListCollection extends JavaCollection {
  readonly className = "ArrayList";
  readonly #list: Def[];

  constructor(list: Def[]) {
    super();
    this.#list = list;
  }

  size(): number {
    return this.#list.length;
  }

  iterator(): JavaIterator {
    return new ListIterator(this.#list);
  }

  override add(item: Def): boolean {
    checkWritable(this.#list);
    spend(1);
    this.#list.push(item);
    return true;
  }

  override has(item: Def): boolean {
    return indexIn(this.#list, item) >= 0;
  }

  override removeIf(test: (item: Def) => boolean): boolean {
    checkWritable(this.#list);
    const length = this.#list.length;
    const kept = this.items().filter((item) => !test(item));
    if (this.#list.length !== length) raise("ConcurrentModificationException");
    if (kept.length < length) replaceItems(this.#list, kept);
    return kept.length < length;
  }

  override items(): Def[] {
    spend(this.#list.length);
    return this.#list.map(visible);
  }
}

export function asCollection(value: Def): JavaCollection {
  if (Array.isArray(value)) return new ListCollection(value);
  return value instanceof JavaCollection ? value : wrongType(value, "Collection");
}

export function indexIn(list: Def[], item: Def): number {
  spendOnScan(list.length);
  return list.findIndex((other) => equals(item, other));
}

export function removeAt(list: Def[], index: number): Def {
  checkWritable(list);
  spendOnScan(list.length - index);
  return visible(list.splice(index, 1)[0]);
}

export function replaceItems(list: Def[], items: Def[]): void {
  checkWritable(list);
  list.length = 0;
  for (const item of items) list.push(item);
}
