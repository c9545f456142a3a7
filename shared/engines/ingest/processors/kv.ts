import { fail } from "../failure.ts";
import { asText, compileSplitter, javaRegex } from "../java.ts";
import { compileMustache } from "../mustache.ts";
import { compilePath, type Options } from "../options.ts";
import { pathOf } from "../path.ts";
import { type ProcessorFactory, readField } from "../processor.ts";
import { appendTo } from "./set.ts";

const BRACKETS = /^[([<"']|[)\]>"']$/g;

function readTrim(options: Options, name: string): (text: string) => string {
  if (!options.has(name)) return (text) => text;
  const ends = options.parsed(name, (characters) => javaRegex(`^[${characters}]+|[${characters}]+$`));
  return (text) => text.replace(ends, "");
}

/** Unlike the kv filter, which scans for pairs and knows quotes, this only splits twice. */
export const kv: ProcessorFactory = (options) => {
  const fieldOf = options.parsed("field", compilePath);
  const targetOf = options.parsed("target_field", compileMustache, "");
  const splitPairs = options.parsed("field_split", (pattern) => compileSplitter(pattern, 0));
  const valueSplit = options.text("value_split");
  const splitPair = options.at("value_split", () => compileSplitter(valueSplit, 2));
  const included = options.has("include_keys") ? new Set(options.texts("include_keys")) : undefined;
  const excluded = new Set(options.texts("exclude_keys", []));
  const prefix = options.text("prefix", "");
  const [trimKey, trimValue] = [readTrim(options, "trim_key"), readTrim(options, "trim_value")];
  const stripBrackets = options.flag("strip_brackets");
  const ignoreMissing = options.flag("ignore_missing");
  return (document) => {
    const field = fieldOf(document);
    const text = readField(document, field, ignoreMissing);
    if (text === undefined) return;
    const target = targetOf(document);
    const start = target === "" ? prefix : `${target}.${prefix}`;
    for (const pair of splitPairs(asText(text, field.name))) {
      const [rawKey = "", rawValue] = splitPair(pair);
      if (rawValue === undefined) fail(`field [${field.name}] does not contain value_split [${valueSplit}]`);
      const key = trimKey(rawKey);
      if (excluded.has(key) || included?.has(key) === false) continue;
      const path = pathOf(start + key);
      const value = trimValue(stripBrackets ? rawValue.replace(BRACKETS, "") : rawValue);
      if (path.find(document) === undefined) path.set(document, value);
      else appendTo(document, path, value);
    }
  };
};
