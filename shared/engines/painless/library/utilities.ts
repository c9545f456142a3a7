import { asCollection, replaceItems } from "../runtime/collection.ts";
import { checkIndex, raise } from "../runtime/exception.ts";
import { type Order, ScriptMap } from "../runtime/map.ts";
import { toInt } from "../runtime/numbers.ts";
import { compare, equals, textOf } from "../runtime/object.ts";
import { spend } from "../runtime/run.ts";
import type { Def, Lambda } from "../runtime/values.ts";
import { JavaSet } from "../runtime/views.ts";
import { addAll, setItem, sortList } from "./collections.ts";
import { itself, type JavaClass, methods, statics } from "./define.ts";
import { singletonMap } from "./maps.ts";
import { extreme, Stream } from "./stream.ts";

const reversed =
  (order: Order = compare): Order =>
  (a, b) =>
    order(b, a);
const comparing =
  (keyOf: Lambda, order: Order = compare): Order =>
  (a, b) =>
    order(keyOf(a), keyOf(b));
const tieBreak =
  (first: Lambda, second: Lambda): Order =>
  (a, b) =>
    toInt(first(a, b)) || toInt(second(a, b));
const nullsAt =
  (sign: number) =>
  (order: Order): Order =>
  (a, b) =>
    a === null || b === null ? sign * (Number(a === null) - Number(b === null)) : order(a, b);
const required = (value: Def | undefined): Def => (value === undefined ? raise("NoSuchElementException") : value);

export const UTILITY_CLASSES: JavaClass[] = [
  {
    name: "Collections",
    statics: statics({
      "List emptyList()": () => [],
      "Set emptySet()": () => new JavaSet(),
      "Map emptyMap()": () => new ScriptMap(),
      "List singletonList(def)": (item) => [item],
      "Set singleton(def)": (item) => new JavaSet("Hash", [item]),
      "Map singletonMap(def,def)": singletonMap,
      "List unmodifiableList(def)": itself<Def>,
      "Set unmodifiableSet(def)": itself<Def>,
      "Map unmodifiableMap(def)": itself<Def>,
      "Collection unmodifiableCollection(def)": itself<Def>,
      "boolean addAll(Collection,Collection)": addAll,
      "List nCopies(int,def)": (count, item) => {
        spend(count < 0 ? raise("IllegalArgumentException", `List length = ${count}`) : count);
        return Array(count).fill(item);
      },
      "void sort(List)": (list) => sortList(list, compare),
      "void sort(List,Comparator)": sortList,
      "void reverse(List)": (list) => replaceItems(list, asCollection(list).items().reverse()),
      "void swap(List,int,int)": (list, i, j) =>
        setItem(list, i, setItem(list, j, list[checkIndex(i, list.length)] ?? null)),
      "def max(Collection)": (items) => required(extreme(items, reversed())),
      "def max(Collection,Comparator)": (items, order) => required(extreme(items, reversed(order))),
      "def min(Collection)": (items) => required(extreme(items, compare)),
      "def min(Collection,Comparator)": (items, order) => required(extreme(items, order)),
      "int frequency(Collection,def)": (items, wanted) => items.items().filter((item) => equals(wanted, item)).length,
      "boolean disjoint(Collection,Collection)": (a, b) => !a.items().some((item) => b.has(item)),
      "Function reverseOrder()": reversed,
      "Function reverseOrder(Comparator)": reversed,
    }),
  },
  {
    name: "Arrays",
    statics: statics({
      "List asList(List)": (array) => array,
      "Stream stream(Collection)": (items) => new Stream(items),
      "String toString(List)": textOf,
      "String deepToString(List)": textOf,
      "boolean deepEquals(def,def)": equals,
    }),
  },
  {
    name: "Function",
    aliases: [
      "BiFunction",
      "Predicate",
      "BiPredicate",
      "Consumer",
      "BiConsumer",
      "Supplier",
      "UnaryOperator",
      "BinaryOperator",
      "Comparator",
    ],
    statics: statics({
      "Function identity()": () => itself<Def>,
      "Function naturalOrder()": () => compare,
      "Function reverseOrder()": reversed,
      "Function comparing(Function)": comparing,
      "Function comparing(Function,Comparator)": comparing,
      "Function comparingInt(Function)": comparing,
      "Function comparingLong(Function)": comparing,
      "Function comparingDouble(Function)": comparing,
      "Function nullsFirst(Comparator)": nullsAt(-1),
      "Function nullsLast(Comparator)": nullsAt(1),
    }),
    methods: methods(itself<Lambda>, {
      "def get()": (lambda) => lambda(),
      "def apply(def)": (lambda, a) => lambda(a),
      "def apply(def,def)": (lambda, a, b) => lambda(a, b),
      "void accept(def)": (lambda, a) => lambda(a),
      "void accept(def,def)": (lambda, a, b) => lambda(a, b),
      "def test(def)": (lambda, a) => lambda(a),
      "def test(def,def)": (lambda, a, b) => lambda(a, b),
      "def compare(def,def)": (lambda, a, b) => lambda(a, b),
      "Function and(Predicate)":
        (lambda, other) =>
        (...args) =>
          lambda(...args) === true && other(...args),
      "Function or(Predicate)":
        (lambda, other) =>
        (...args) =>
          lambda(...args) === true || other(...args),
      "Function andThen(Function)":
        (lambda, after) =>
        (...args) =>
          after(lambda(...args)),
      "Function negate()":
        (lambda) =>
        (...args) =>
          lambda(...args) === false,
      "Function reversed()": (lambda) => (a, b) => lambda(b, a),
      "Function thenComparing(Function)": tieBreak,
      "Function thenComparingInt(Function)": (first, keyOf) => tieBreak(first, comparing(keyOf)),
      "Function thenComparing(Function,Comparator)": (first, keyOf, order) => tieBreak(first, comparing(keyOf, order)),
    }),
  },
];
