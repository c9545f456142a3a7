import { cloneValue, type Value, valuesEqual } from "../../../core/event/value.ts";
import type { IngestDocument } from "../document.ts";
import { compileValue, ESCAPES, type Render } from "../mustache.ts";
import { compilePath, type Options } from "../options.ts";
import type { Path } from "../path.ts";
import type { ProcessorFactory } from "../processor.ts";

const isEmpty = (value: Value): boolean => value === null || value === "";

/** `value` or `copy_from`. */
function readSource(options: Options, ignoreMissing: boolean): Render<Value> {
  const encode = options.choice("media_type", ESCAPES, "application/json");
  if (options.either("value", "copy_from") === "value") {
    return options.at("value", () => compileValue(options.raw("value") ?? null, encode));
  }
  const source = options.path("copy_from");
  return (document) => cloneValue(ignoreMissing ? (source.find(document) ?? null) : source.get(document));
}

export const set: ProcessorFactory = (options) => {
  const fieldOf = options.parsed("field", compilePath);
  const override = options.flag("override", true);
  const ignoreEmpty = options.flag("ignore_empty_value");
  const source = readSource(options, ignoreEmpty);
  return (document) => {
    const field = fieldOf(document);
    if (!override && (field.find(document) ?? null) !== null) return;
    const value = source(document);
    if (!ignoreEmpty || !isEmpty(value)) field.set(document, value);
  };
};

/** Adds a value, or the items of a list. A single value that gains nothing stays single. */
export function appendTo(document: IngestDocument, field: Path, added: Value, allowDuplicates = true): void {
  const existing = field.find(document);
  const list = Array.isArray(existing) ? existing : existing === undefined ? [] : [existing];
  const before = list.length;
  for (const item of Array.isArray(added) ? added : [added]) {
    if (allowDuplicates || !list.some((other) => valuesEqual(other, item))) list.push(item);
  }
  if (list.length > before || existing === undefined) field.set(document, list);
}

export const append: ProcessorFactory = (options) => {
  const fieldOf = options.parsed("field", compilePath);
  const allowDuplicates = options.flag("allow_duplicates", true);
  const ignoreEmpty = options.flag("ignore_empty_values");
  const source = readSource(options, ignoreEmpty);
  return (document) => {
    const value = source(document);
    const items = Array.isArray(value) ? value : [value];
    const kept = ignoreEmpty ? items.filter((item) => !isEmpty(item)) : items;
    if (kept.length > 0 || !ignoreEmpty) appendTo(document, fieldOf(document), kept, allowDuplicates);
  };
};
