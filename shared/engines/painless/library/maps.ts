import { raise } from "../runtime/exception.ts";
import { asMap, type JavaMap, type MapOrder, type Order, orderName, putAll, ScriptMap } from "../runtime/map.ts";
import { numberTypeOf, toInt } from "../runtime/numbers.ts";
import { compare, equals } from "../runtime/object.ts";
import type { Def, Lambda } from "../runtime/values.ts";
import { entriesOf, KeySet, MapEntry, valuesOf } from "../runtime/views.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";

function put(map: JavaMap, key: Def, value: Def): Def | undefined {
  const previous = map.get(key);
  map.set(key, value);
  return previous;
}

/** The compute and merge methods remove the key when the new value is null. */
function update(map: JavaMap, key: Def, value: Def): Def {
  if (value === null) map.delete(key);
  else map.set(key, value);
  return value;
}

const entries = (map: JavaMap): Iterable<MapEntry> => entriesOf(map) as Iterable<MapEntry>;
const matching = (map: JavaMap, test: (key: Def, value: Def) => boolean): MapEntry[] =>
  [...entries(map)].filter(({ key, value }) => test(key, value));
const byEntry =
  (part: "key" | "value"): Lambda =>
  (a, b) =>
    compare((a as MapEntry)[part], (b as MapEntry)[part]);

export function singletonMap(key: Def, value: Def): JavaMap {
  const map = new ScriptMap();
  map.set(key, value);
  return map;
}

function forEach(map: JavaMap, use: Lambda): undefined {
  for (const { key, value } of entries(map)) use(key, value);
}

export function comparatorIn(lambda: Lambda): Order {
  return (a, b) => toInt(lambda(a, b));
}

function mapClass(order: MapOrder, parent: string): JavaClass {
  const constructors = statics({
    "def new()": () => new ScriptMap(order),
    "def new(def)": (source) => {
      if (typeof source === "function") return new ScriptMap(comparatorIn(source));
      return numberTypeOf(source) ? new ScriptMap(order) : putAll(new ScriptMap(order), asMap(source));
    },
  });
  const clone = methods(asMap, { "def clone()": (map) => putAll(new ScriptMap(order), map) });
  return { name: `${orderName(order)}Map`, parents: [parent], statics: constructors, methods: clone };
}

export const MAP_CLASSES: JavaClass[] = [
  {
    name: "Map",
    aliases: ["AbstractMap"],
    methods: methods(asMap, {
      "int size()": (map) => map.size(),
      "boolean isEmpty()": (map) => map.size() === 0,
      "def get(def)": (map, key) => map.get(key),
      "def getOrDefault(def,def)": (map, key, fallback) => (map.get(key) === undefined ? fallback : map.get(key)),
      "boolean containsKey(def)": (map, key) => map.get(key) !== undefined,
      "boolean containsValue(def)": (map, value) => valuesOf(map).has(value),
      "def put(def,def)": put,
      "void putAll(Map)": putAll,
      "def putIfAbsent(def,def)": (map, key, value) => map.get(key) ?? put(map, key, value),
      "def replace(def,def)": (map, key, value) => (map.get(key) === undefined ? null : put(map, key, value)),
      "boolean replace(def,def,def)": (map, key, expected, value) => {
        const current = map.get(key);
        return current !== undefined && equals(current, expected) && put(map, key, value) !== undefined;
      },
      "def remove(def)": (map, key) => {
        const previous = map.get(key);
        map.delete(key);
        return previous;
      },
      "boolean remove(def,def)": (map, key, expected) => {
        const current = map.get(key);
        return current !== undefined && equals(current, expected) && new KeySet(map).remove(key);
      },
      "void clear()": (map) => new KeySet(map).removeIf(() => true),
      "Set keySet()": (map) => new KeySet(map),
      "Collection values()": valuesOf,
      "Set entrySet()": entriesOf,
      "void forEach(Function)": forEach,
      "def each(Function)": forEach,
      "void replaceAll(Function)": (map, change) =>
        forEach(map, (key, value) => put(map, key, change(key, value)) ?? null),
      "def compute(def,Function)": (map, key, change) => update(map, key, change(key, map.get(key) ?? null)),
      "def computeIfAbsent(def,Function)": (map, key, make) => {
        const value = map.get(key) ?? make(key);
        return value === null ? null : update(map, key, value);
      },
      "def computeIfPresent(def,Function)": (map, key, change) => {
        const value = map.get(key) ?? null;
        return value === null ? null : update(map, key, change(key, value));
      },
      "def merge(def,def,Function)": (map, key, value, combine) => {
        const current = map.get(key) ?? null;
        if (value === null) raise("NullPointerException");
        return update(map, key, current === null ? value : combine(current, value));
      },
      "boolean any(Predicate)": (map, test) => matching(map, test).length > 0,
      "boolean every(Predicate)": (map, test) => matching(map, test).length === map.size(),
      "int count(Predicate)": (map, test) => matching(map, test).length,
      "Map.Entry find(Predicate)": (map, test) => matching(map, test)[0],
      "List collect(Function)": (map, change) => Array.from(entries(map), ({ key, value }) => change(key, value)),
      "Map findAll(Predicate)": (map, test) => {
        const found = new ScriptMap("LinkedHash");
        for (const { key, value } of matching(map, test)) found.set(key, value);
        return found;
      },
    }),
  },
  {
    name: "Map.Entry",
    aliases: ["AbstractMap.SimpleEntry", "AbstractMap.SimpleImmutableEntry"],
    statics: statics({
      "def new(def,def)": (key, value) => new MapEntry(singletonMap(key, value), key),
      "Function comparingByKey()": () => byEntry("key"),
      "Function comparingByValue()": () => byEntry("value"),
    }),
    methods: methods(itself<MapEntry>, {
      "def getKey()": (entry) => entry.key,
      "def getValue()": (entry) => entry.value,
      "def setValue(def)": (entry, value) => entry.setValue(value),
    }),
  },
  mapClass("Hash", "Map"),
  mapClass("LinkedHash", "HashMap"),
  {
    ...mapClass(compare, "Map"),
    aliases: ["SortedMap", "NavigableMap"],
    methods: methods(asMap, {
      "def firstKey()": (map) => map.keys()[0] ?? raise("NoSuchElementException"),
      "def lastKey()": (map) => map.keys().at(-1) ?? raise("NoSuchElementException"),
    }),
  },
];
