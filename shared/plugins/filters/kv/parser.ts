import type { Event } from "../../../core/event/event.ts";
import { MAX_NESTING } from "../../../core/event/json.ts";
import { capitalize, lowercase } from "../../../core/event/ruby-string.ts";
import type { Template } from "../../../core/event/template.ts";
import { getOwn, isMap, type Value } from "../../../core/event/value.ts";
import { rubyRegex } from "../../../core/regex/ruby-regex.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { compileScanner } from "./scanner.ts";
import type { KvSettings } from "./settings.ts";

export type Pairs = Map<string, Value>;
type Change = (text: string) => string;

const TRANSFORMS = { lowercase, capitalize, uppercase: (text: string): string => text.toUpperCase() };

function remover(pattern: string): Change {
  const regex = rubyRegex(pattern, { global: true });
  return (text) => text.replace(regex, "");
}

function compileCleaning(trim?: string, remove?: string, transform?: keyof typeof TRANSFORMS): Change {
  const changes = [
    // The look-behind keeps a long run in the middle of the text from being tried at each of its characters.
    trim && remover(`^[${trim}]+|(?<![${trim}])[${trim}]+$`),
    remove && remover(`[${remove}]`),
    transform && TRANSFORMS[transform],
  ].filter((change) => typeof change === "function");
  return (text) => changes.reduce((changed, change) => change(changed), text);
}

function compileKeySet(keys: readonly Template[]): (event: Event) => ReadonlySet<string> {
  const written = new Set(keys.map((key) => key.source));
  return keys.every((key) => key.constant) ? () => written : (event) => new Set(keys.map((key) => key.render(event)));
}

/** Ruby's `include?`, which looks for an item in a list, a key in an object, and a part in text. */
function includes(earlier: Value | undefined, value: string): boolean {
  if (typeof earlier === "string" || Array.isArray(earlier)) return earlier.includes(value);
  return isMap(earlier) && getOwn(earlier, value) !== undefined;
}

function add(pairs: Pairs, key: string, value: Value): void {
  const earlier = pairs.get(key);
  if (Array.isArray(earlier)) earlier.push(value);
  else pairs.set(key, earlier === undefined ? value : [earlier, value]);
}

/** Gives a function from texts to their pairs. It reads the event for `%{...}`, but does not change it. */
export function compileParser(settings: KvSettings): (texts: readonly string[], event: Event) => Pairs {
  const scan = compileScanner({
    field: { characters: settings.field_split, pattern: settings.field_split_pattern },
    value: { characters: settings.value_split, pattern: settings.value_split_pattern },
    lenient: settings.whitespace === "lenient",
    brackets: settings.include_brackets,
  });
  const cleanKey = compileCleaning(settings.trim_key, settings.remove_char_key, settings.transform_key);
  const cleanValue = compileCleaning(settings.trim_value, settings.remove_char_value, settings.transform_value);
  const [includedIn, excludedIn] = [compileKeySet(settings.include_keys), compileKeySet(settings.exclude_keys)];

  const expand = (value: string, event: Event, depth: number): Value => {
    if (depth >= MAX_NESTING) throw new LogflumeError("too_large", `pairs are nested over ${MAX_NESTING} levels deep`);
    const inner = parse([value], event, depth + 1);
    return inner.size === 0 ? value : Object.fromEntries(inner);
  };

  const parse = (texts: readonly string[], event: Event, depth = 0): Pairs => {
    const pairs: Pairs = new Map();
    const [included, excluded, prefix] = [includedIn(event), excludedIn(event), settings.prefix.render(event)];
    const take = ([rawKey, rawValue]: [string, string]): void => {
      if (rawValue === "" && !settings.allow_empty_values) return;
      const name = cleanKey(rawKey);
      if ((included.size > 0 && !included.has(name)) || excluded.has(name)) return;
      const [key, value] = [prefix + name, cleanValue(rawValue)];
      if (!settings.allow_duplicate_values && includes(pairs.get(key), value)) return;
      add(pairs, key, settings.recursive ? expand(value, event, depth) : value);
    };
    for (const text of texts) scan(text).forEach(take);
    return pairs;
  };
  return parse;
}
