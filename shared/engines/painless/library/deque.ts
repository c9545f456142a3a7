import { asCollection, removeAt } from "../runtime/collection.ts";
import type { Def } from "../runtime/values.ts";
import { insert, nonEmpty } from "./collections.ts";
import { itself, type JavaClass, methods } from "./define.ts";

/** Every list is also a Deque, so that a LinkedList or ArrayDeque is just a list. */
export const DEQUE_CLASS: JavaClass = {
  name: "Deque",
  aliases: ["Queue"],
  parents: ["Collection"],
  methods: methods(itself<Def[]>, {
    "def getFirst()": (list) => nonEmpty(list)[0],
    "def getLast()": (list) => nonEmpty(list).at(-1),
    "void addFirst(def)": (list, item) => insert(list, 0, [item]),
    "void addLast(def)": (list, item) => asCollection(list).add(item),
    "def removeFirst()": (list) => removeAt(nonEmpty(list), 0),
    "def removeLast()": (list) => removeAt(nonEmpty(list), list.length - 1),
    "boolean offer(def)": (list, item) => asCollection(list).add(item),
    "def poll()": (list) => removeAt(list, 0),
    "def peek()": (list) => list[0],
    "void push(def)": (list, item) => insert(list, 0, [item]),
    "def pop()": (list) => removeAt(nonEmpty(list), 0),
    "def remove()": (list) => removeAt(nonEmpty(list), 0),
    "def pollFirst()": (list) => removeAt(list, 0),
    "def pollLast()": (list) => removeAt(list, list.length - 1),
    "def peekFirst()": (list) => list[0],
    "def peekLast()": (list) => list.at(-1),
  }),
};
