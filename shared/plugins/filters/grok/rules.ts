import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { parseFieldPath } from "../../../core/event/field-path.ts";
import { float } from "../../../core/event/numbers.ts";
import { leadingFloat, leadingInteger } from "../../../core/event/ruby-string.ts";
import type { Value } from "../../../core/event/value.ts";
import { type PatternLibrary, UnknownPatternError } from "../../../engines/grok/expand.ts";
import { type Capture, compileGrok, type GrokMatch } from "../../../engines/grok/grok.ts";
import { loadPatterns } from "../../../engines/grok/pattern-files.ts";
import { messageOf } from "../../../support/errors.ts";
import type { GrokContext, GrokSettings } from "./settings.ts";

/** One pattern of `match`. Matching is apart from storing, because only matching may be interrupted. */
export interface Rule {
  readonly pattern: string;
  match(text: string): GrokMatch | undefined;
  store(event: Event, match: GrokMatch): void;
}

export interface FieldRules {
  readonly source: FieldRef;
  readonly rules: readonly Rule[];
}

const CONVERSIONS = new Map<string | undefined, (text: string) => Value>([
  ["int", leadingInteger],
  ["float", (text) => float(leadingFloat(text))],
]);

type Store = (event: Event, text: string | undefined) => void;

function compileStore({ field, type }: Capture, { target, overwrite, keep_empty_captures }: GrokSettings): Store {
  const prefix = target?.includes("[") ? target : `[${target?.trim()}]`;
  const { get, set } = compileField(target ? `${prefix}[${field}]` : field);
  const convert = CONVERSIONS.get(type);
  const replaces = overwrite.includes(field);
  return (event, text) => {
    const value = text === undefined ? null : convert ? convert(text) : text;
    if ((value === null || value === "") && !keep_empty_captures) return;
    const present = replaces ? undefined : get(event);
    if (present === undefined || present === null) set(event, value);
    else if (typeof present === "string") set(event, [present, value]);
    else if (Array.isArray(present)) present.push(value);
  };
}

function compileRule(pattern: string, library: PatternLibrary, settings: GrokSettings, context: GrokContext): Rule {
  const { captures, match } = compileGrok(pattern, library, {
    captureAll: !settings.named_captures_only,
    dotAll: true,
  });
  for (const { field, type } of captures) {
    if (type && type !== "string" && !CONVERSIONS.has(type)) {
      context.warn("match", `${field} stays text: the types are int and float, not "${type}".`);
    }
  }
  if (/%\{\w+[^}=]*(?:%\{|$)/.test(pattern)) context.warn("match", `in "${pattern}", a "%{" is not closed by "}".`);
  const stores = captures.map((capture): Store => {
    if (parseFieldPath(capture.field) || pattern.includes(capture.field)) return compileStore(capture, settings);
    // Logstash's own files have such a slip, which it notices only when the capture is used.
    context.warn("match", `a pattern captures "${capture.field}", which is not a field reference. It is left out.`);
    return () => {};
  });
  return {
    pattern,
    match,
    store(event, found) {
      for (let index = 0; index < stores.length; index++) (stores[index] as Store)(event, found.text(index));
    },
  };
}

function loadLibrary(settings: GrokSettings, context: GrokContext): PatternLibrary {
  const library = loadPatterns(settings.patterns_dir, settings.patterns_files_glob, context);
  for (const [name, pattern] of settings.pattern_definitions) library.set(name, pattern.replace(/\r?\n$/, ""));
  return library;
}

const WHERE_TO_DEFINE =
  " Add your own with pattern_definitions. Logstash's pattern files (firewalls, nagios and the rest) load through patterns_dir.";

/** Compiles `match`, and reports every pattern that is wrong. */
export function compileRules(settings: GrokSettings, context: GrokContext): FieldRules[] {
  const library = loadLibrary(settings, context);
  const reporting = <T>(compile: () => T): T[] => {
    try {
      return [compile()];
    } catch (error) {
      context.report("match", messageOf(error) + (error instanceof UnknownPatternError ? WHERE_TO_DEFINE : ""));
      return [];
    }
  };
  return [...settings.match].flatMap(([field, patterns]) => {
    const rules = patterns.flatMap((pattern) => reporting(() => compileRule(pattern, library, settings, context)));
    return reporting(() => ({ source: compileField(field), rules }));
  });
}
