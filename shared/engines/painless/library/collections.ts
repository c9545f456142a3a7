import {
  asCollection,
  indexIn,
  type JavaCollection,
  type JavaIterator,
  ListIterator,
  removeAt,
  replaceItems,
} from "../runtime/collection.ts";
import { checkIndex, raise } from "../runtime/exception.ts";
import { ScriptMap } from "../runtime/map.ts";
import { numberTypeOf, toDouble } from "../runtime/numbers.ts";
import { equals, joinText } from "../runtime/object.ts";
import { checkWritable, spendOnScan } from "../runtime/run.ts";
import type { Def, Lambda } from "../runtime/values.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { Stream } from "./stream.ts";

/** A constructor's one argument is a capacity or the first contents. */
export const initialItems = (argument: Def): Def[] => (numberTypeOf(argument) ? [] : asCollection(argument).items());

export function addAll(target: JavaCollection, source: JavaCollection): boolean {
  return source.items().filter((item) => target.add(item)).length > 0;
}

export function setItem(list: Def[], index: number, item: Def): Def {
  checkWritable(list);
  const previous = list[checkIndex(index, list.length)] ?? null;
  list[index] = item;
  return previous;
}

export function sortList(list: Def[], order: (left: Def, right: Def) => number): void {
  replaceItems(list, asCollection(list).items().sort(order));
}

export function insert(list: Def[], index: number, items: Def[]): boolean {
  checkIndex(index, list.length + 1);
  checkWritable(list);
  spendOnScan(list.length - index);
  const tail = list.splice(index);
  for (const item of items.concat(tail)) list.push(item);
  return items.length > 0;
}

export function groupBy(items: Iterable<Def>, keyOf: Lambda, groups: ScriptMap): ScriptMap {
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (Array.isArray(group)) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

function find(items: Iterable<Def>, test: (item: Def) => boolean): Def | undefined {
  for (const item of items) if (test(item)) return item;
  return undefined;
}

export const nonEmpty = (list: Def[]): Def[] => (list.length > 0 ? list : raise("NoSuchElementException"));
const sum = (numbers: Def[]): number => numbers.reduce<number>((total, item) => total + toDouble(item), 0);

export const COLLECTION_CLASSES: JavaClass[] = [
  {
    name: "Iterator",
    methods: methods(itself<JavaIterator>, {
      "boolean hasNext()": (iterator) => iterator.hasNext(),
      "def next()": (iterator) => iterator.next(),
      "void forEachRemaining(Function)": (iterator, use) => {
        while (iterator.hasNext()) use(iterator.next());
      },
      "void remove()": (iterator) => iterator.remove(),
    }),
  },
  {
    name: "ListIterator",
    parents: ["Iterator"],
    methods: methods(itself<ListIterator>, {
      "int nextIndex()": (iterator) => iterator.position,
      "void set(def)": (iterator, item) => setItem(iterator.list, iterator.current(), item),
    }),
  },
  {
    name: "Iterable",
    methods: methods(asCollection, {
      "Iterator iterator()": (items) => items.iterator(),
      "void forEach(Function)": (items, use) => {
        for (const item of items) use(item);
      },
      "def each(Function)": (items, use) => void items.items().map((item) => use(item)),
      "boolean any(Predicate)": (items, test) => find(items, test) !== undefined,
      "boolean every(Predicate)": (items, test) => find(items, (item) => !test(item)) === undefined,
      "def find(Predicate)": find,
      "List findAll(Predicate)": (items, test) => items.items().filter((item) => test(item)),
      "List findResults(Function)": (items, change) =>
        Array.from(items, (item) => change(item)).filter((item) => item !== null),
      "List collect(Function)": (items, change) => Array.from(items, (item) => change(item)),
      "Map groupBy(Function)": (items, keyOf) => groupBy(items, keyOf, new ScriptMap("LinkedHash")),
      "String join(String)": (items, separator) => joinText(items.items(), separator),
      "double sum()": (items) => sum(items.items()),
      "double sum(Function)": (items, change) => sum(Array.from(items, (item) => change(item))),
      "List asList()": (items) => items.items(),
    }),
  },
  {
    name: "Collection",
    aliases: ["AbstractCollection"],
    parents: ["Iterable"],
    methods: methods(asCollection, {
      "int size()": (items) => items.size(),
      "boolean isEmpty()": (items) => items.size() === 0,
      "boolean contains(def)": (items, item) => items.has(item),
      "boolean containsAll(Collection)": (items, others) => others.items().every((item) => items.has(item)),
      "boolean add(def)": (items, item) => items.add(item),
      "boolean addAll(Collection)": addAll,
      "boolean removeIf(Predicate)": (items, test) => items.removeIf(test),
      "boolean removeAll(Collection)": (items, others) => items.removeIf((item) => others.has(item)),
      "boolean retainAll(Collection)": (items, others) => items.removeIf((item) => !others.has(item)),
      "void clear()": (items) => items.removeIf(() => true),
      "Stream stream()": (items) => new Stream(items),
      "def[] toArray()": (items) => items.items(),
      "def[] toArray(def)": (items) => items.items(),
    }),
  },
  {
    name: "List",
    aliases: ["AbstractList"],
    parents: ["Collection"],
    statics: statics({ "List copyOf(Collection)": (items) => items.items() }),
    methods: methods(itself<Def[]>, {
      "int size()": (list) => list.length,
      "int getLength()": (list) => list.length,
      "def get(int)": (list, index) => list[checkIndex(index, list.length)],
      "def set(int,def)": setItem,
      "void add(int,def)": (list, index, item) => insert(list, index, [item]),
      "boolean addAll(int,Collection)": (list, index, items) => insert(list, index, items.items()),
      "def remove(int)": (list, index) => removeAt(list, checkIndex(index, list.length)),
      "ListIterator listIterator()": (list) => new ListIterator(list),
      "int indexOf(def)": indexIn,
      "int lastIndexOf(def)": (list, item) =>
        asCollection(list)
          .items()
          .findLastIndex((other) => equals(item, other)),
      "def getFirst()": (list) => nonEmpty(list)[0],
      "def getLast()": (list) => nonEmpty(list).at(-1),
      "void sort(Comparator)": sortList,
      "void replaceAll(Function)": (list, change) =>
        replaceItems(
          list,
          Array.from(asCollection(list), (item) => change(item)),
        ),
      "List subList(int,int)": (list, from, to) => {
        if (from < 0 || to > list.length) raise("IndexOutOfBoundsException", `fromIndex = ${from}, toIndex = ${to}`);
        if (from > to) raise("IllegalArgumentException", `fromIndex(${from}) > toIndex(${to})`);
        return asCollection(list.slice(from, to)).items();
      },
    }),
  },
  {
    name: "ArrayList",
    aliases: ["LinkedList", "ArrayDeque", "Vector"],
    parents: ["List", "Deque"],
    statics: statics({ "def new()": () => [], "def new(def)": initialItems }),
    methods: methods(asCollection, { "def clone()": (items) => items.items(), "void trimToSize()": () => null }),
  },
];
