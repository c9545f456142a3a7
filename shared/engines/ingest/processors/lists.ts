import { isNumeric } from "../../../core/event/numbers.ts";
import { cloneValue, type Value, WholeFloat } from "../../../core/event/value.ts";
import { fail } from "../failure.ts";
import { asList, asText, compileSplitter, javaClass, javaText } from "../java.ts";
import { mapField, type ProcessorFactory } from "../processor.ts";

export const split: ProcessorFactory = (options) => {
  const limit = options.flag("preserve_trailing") ? -1 : 0;
  const piecesOf = options.parsed("separator", (pattern) => compileSplitter(pattern, limit));
  return mapField(options, (value, name) => piecesOf(asText(value, name)));
};

export const join: ProcessorFactory = (options) => {
  const separator = options.text("separator");
  return mapField(options, (value, name) => asList(value, name).map(javaText).join(separator));
};

function compare(left: Value, right: Value): number {
  const comparable =
    (isNumeric(left) && isNumeric(right)) || (typeof left === typeof right && typeof left !== "object");
  if (!comparable) fail(`${javaClass(left)} cannot be compared with ${javaClass(right)}`);
  const [a, b] = [left, right].map((item) => (item instanceof WholeFloat ? item.value : item)) as [string, string];
  return a < b ? -1 : Number(a > b);
}

export const sort: ProcessorFactory = (options) => {
  const direction = options.choice("order", { asc: 1, desc: -1 }, "asc");
  return mapField(options, (value, name) => cloneValue(asList(value, name)).sort((a, b) => direction * compare(a, b)));
};
