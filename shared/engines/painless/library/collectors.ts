import { asCollection } from "../runtime/collection.ts";
import { raise } from "../runtime/exception.ts";
import { asMap, type JavaMap, ScriptMap } from "../runtime/map.ts";
import { joinText, textOf } from "../runtime/object.ts";
import type { Def, Lambda, NumberType } from "../runtime/values.ts";
import { JavaSet } from "../runtime/views.ts";
import { addAll, groupBy } from "./collections.ts";
import { type JavaClass, statics } from "./define.ts";
import { asCollector, Collector, sumOf } from "./stream.ts";

const toList = (): Collector => new Collector((items) => items);
const summing =
  (type: NumberType) =>
  (change: Lambda): Collector =>
    new Collector((items) =>
      sumOf(
        items.map((item) => change(item)),
        type,
      ),
    );

function joining(separator = "", prefix = "", suffix = ""): Collector {
  return new Collector((items) => prefix + joinText(items, separator) + suffix);
}

function toMap(keyOf: Lambda, getValue: Lambda, merge?: Lambda, makeMap: Lambda = () => new ScriptMap()): Collector {
  return new Collector((items) => {
    const result = makeMap();
    const map = asMap(result);
    for (const item of items) {
      const key = keyOf(item);
      const value = getValue(item) ?? raise("NullPointerException");
      const earlier = map.get(key);
      if (earlier === undefined) map.set(key, value);
      else map.set(key, merge ? merge(earlier, value) : raise("IllegalStateException", `Duplicate key ${textOf(key)}`));
    }
    return result;
  });
}

function grouping(keyOf: Lambda, downstream: Def = toList(), keys: Def[] = []): Collector {
  return new Collector((items): JavaMap => {
    const groups = new ScriptMap();
    for (const key of keys) groups.set(key, []);
    groupBy(items, keyOf, groups);
    for (const key of groups.keys()) groups.set(key, asCollector(downstream).collect(groups.get(key) as Def[]));
    return groups;
  });
}

export const COLLECTOR_CLASSES: JavaClass[] = [
  {
    name: "Collectors",
    statics: statics({
      "Collector toList()": toList,
      "Collector toSet()": () => new Collector((items) => new JavaSet("Hash", items)),
      "Collector toCollection(Function)": (make) =>
        new Collector((items) => {
          const result = make();
          addAll(asCollection(result), asCollection(items));
          return result;
        }),
      "Collector joining()": joining,
      "Collector joining(String)": joining,
      "Collector joining(String,String,String)": joining,
      "Collector counting()": () => new Collector((items) => items.length),
      "Collector summingInt(Function)": summing("int"),
      "Collector summingLong(Function)": summing("long"),
      "Collector summingDouble(Function)": summing("double"),
      "Collector toMap(Function,Function)": toMap,
      "Collector toMap(Function,Function,Function)": toMap,
      "Collector toMap(Function,Function,Function,Function)": toMap,
      "Collector groupingBy(Function)": grouping,
      "Collector groupingBy(Function,def)": grouping,
      "Collector partitioningBy(Predicate)": (test) => grouping(test, toList(), [false, true]),
      "Collector mapping(Function,def)": (change, downstream) =>
        new Collector((items) => asCollector(downstream).collect(items.map((item) => change(item)))),
    }),
  },
];
