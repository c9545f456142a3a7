import { parseJson } from "../../../core/event/json.ts";
import { type Fields, getOwn, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import { messageOf } from "../../../support/errors.ts";
import { fail } from "../failure.ts";
import { javaText } from "../java.ts";
import type { ProcessorFactory } from "../processor.ts";

function countKeys(value: Value): number {
  if (typeof value !== "object" || !(Array.isArray(value) || isMap(value))) return 0;
  const children = Object.values(value);
  let count = Array.isArray(value) ? 0 : children.length;
  for (const child of children) count += countKeys(child);
  return count;
}

/** `JSON.parse` keeps the last of two equal keys without a word, so they show only as a key too few. */
function refuseDuplicates(text: string, value: Value): void {
  if ((text.match(/[^\\]"\s*:|\\\\"\s*:/g)?.length ?? 0) === countKeys(value)) return;
  const open: Set<string>[] = [];
  for (const [token, key, colon] of text.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (key && colon) {
      const name: string = JSON.parse(key);
      if (open.at(-1)?.has(name)) fail(`Duplicate field '${name}'`);
      open.at(-1)?.add(name);
    }
  }
}

/** Unless `strict`, whatever follows the first value is left out. */
export function readJson(text: string, { allowDuplicates = false, strict = true } = {}): Value {
  if (text.trim() === "") return null;
  let value: Value;
  try {
    value = parseJson(text);
  } catch (error) {
    const end = strict ? undefined : /after JSON at position (\d+)/.exec(messageOf(error))?.[1];
    return end ? readJson(text.slice(0, Number(end)), { allowDuplicates }) : fail(messageOf(error));
  }
  if (!allowDuplicates) refuseDuplicates(text, value);
  return value;
}

function addTo(target: Fields, added: Fields, merge: boolean): void {
  for (const [key, value] of Object.entries(added)) {
    const existing = getOwn(target, key);
    if (merge && isMap(existing) && isMap(value)) addTo(existing, value, true);
    else setOwn(target, key, value);
  }
}

export const json: ProcessorFactory = (options) => {
  const field = options.path("field");
  const toRoot = options.flag("add_to_root");
  if (options.has("target_field") && toRoot) options.refuse("target_field", "cannot be used with add_to_root");
  const target = options.path("target_field", field.name);
  const strategy = "add_to_root_conflict_strategy";
  if (options.has(strategy) && !toRoot) options.refuse(strategy, "needs add_to_root");
  const merge = options.choice(strategy, { replace: false, merge: true }, "replace");
  const rules = {
    allowDuplicates: options.flag("allow_duplicate_keys"),
    strict: options.flag("strict_json_parsing", true),
  };
  return (document) => {
    const value = readJson(javaText(field.get(document)), rules);
    if (!toRoot) target.set(document, value);
    else if (isMap(value)) addTo(document.ctx, value, merge);
    else fail("cannot add non-map fields to root of document");
  };
};
