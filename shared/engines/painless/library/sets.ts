import { asCollection } from "../runtime/collection.ts";
import { type MapOrder, orderName } from "../runtime/map.ts";
import { compare } from "../runtime/object.ts";

import { JavaSet } from "../runtime/views.ts";
import { initialItems, nonEmpty } from "./collections.ts";
import { type JavaClass, methods, statics } from "./define.ts";
import { comparatorIn } from "./maps.ts";

function setClass(order: MapOrder, parent: string): JavaClass {
  const constructors = statics({
    "def new()": () => new JavaSet(order),
    "def new(def)": (argument) =>
      typeof argument === "function" ? new JavaSet(comparatorIn(argument)) : new JavaSet(order, initialItems(argument)),
  });
  return { name: `${orderName(order)}Set`, parents: [parent], statics: constructors };
}

export const SET_CLASSES: JavaClass[] = [
  {
    name: "Set",
    aliases: ["AbstractSet"],
    parents: ["Collection"],
    methods: methods(asCollection, { "boolean remove(def)": (items, item) => items.remove(item) }),
  },
  setClass("Hash", "Set"),
  setClass("LinkedHash", "HashSet"),
  {
    ...setClass(compare, "Set"),
    aliases: ["SortedSet", "NavigableSet"],
    methods: methods(asCollection, {
      "def first()": (items) => nonEmpty(items.items())[0],
      "def last()": (items) => nonEmpty(items.items()).at(-1),
    }),
  },
];
