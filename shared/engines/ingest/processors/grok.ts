import type { Value } from "../../../core/event/value.ts";
import type { PatternLibrary } from "../../grok/expand.ts";
import { type Capture, compileGrok, type Grok } from "../../grok/grok.ts";
import { builtInPatterns } from "../../grok/library.ts";
import { fail } from "../failure.ts";
import { javaText } from "../java.ts";
import type { Options } from "../options.ts";
import { Path } from "../path.ts";
import { onText, type ProcessorFactory } from "../processor.ts";
import { CONVERSIONS, type Conversion } from "./convert.ts";

const TYPES = new Map<string | undefined, Conversion>([
  ["int", CONVERSIONS.integer],
  ["long", CONVERSIONS.long],
  ["float", CONVERSIONS.float],
  ["double", CONVERSIONS.double],
  ["boolean", (text) => javaText(text).toLowerCase() === "true"],
]);

const MATCH_INDEX = "_ingest._grok_match_index";

function readPatterns(options: Options, ecs: boolean): { patterns: string[]; library: PatternLibrary } {
  const patterns = options.texts("patterns");
  if (patterns.length === 0) options.refuse("patterns", "must not be empty");
  const own = Object.entries(options.map("pattern_definitions")).map(([name, text]) => [name, javaText(text)] as const);
  return { patterns, library: new Map([...builtInPatterns(ecs), ...own]) };
}

/** The built-in ECS patterns name their fields as Logstash does. */
const dotted = (field: string): string => (field.startsWith("[") ? field.slice(1, -1).replaceAll("][", ".") : field);

/** The library says `int` for byte counts too, because Logstash's integers have no limit. */
const conversionOf = ({ field, type }: Capture): Conversion | undefined =>
  TYPES.get(type === "int" && field.startsWith("[") ? "long" : type);

export const grok: ProcessorFactory = (options) => {
  const ecs = options.choice("ecs_compatibility", { disabled: false, v1: true }, "disabled");
  const { patterns, library } = readPatterns(options, ecs);
  const trace = options.flag("trace_match");
  // As in Elasticsearch they form one expression, so the match that starts first wins, not the first pattern.
  const combined = patterns.map((pattern, index) =>
    trace ? `(?<${MATCH_INDEX}.${index}>${pattern})` : `(?:${pattern})`,
  );
  const expression = options.at("patterns", () =>
    compileGrok(patterns.length === 1 && !trace ? (patterns[0] as string) : combined.join("|"), library),
  );
  const captures = expression.captures.map((capture, index) => {
    const traced = capture.field.startsWith(`${MATCH_INDEX}.`)
      ? capture.field.slice(MATCH_INDEX.length + 1)
      : undefined;
    return traced === undefined
      ? { index, name: dotted(capture.field), convert: conversionOf(capture) }
      : { index, name: MATCH_INDEX, convert: (): Value => traced };
  });
  const fields = [...Map.groupBy(captures, ({ name }) => name)].map(([name, group]) => ({
    path: new Path(name),
    group,
  }));
  return onText(options, (text, document) => {
    const match = expression.match(text) ?? fail(`Provided Grok expressions do not match field value: [${text}]`);
    for (const { path, group } of fields) {
      let found: Value | undefined;
      for (const { index, convert } of group) {
        const captured = match.text(index);
        if (captured === undefined) continue;
        const value = convert ? convert(captured) : captured;
        found = found === undefined ? value : [found, value].flat();
      }
      if (found !== undefined) path.set(document, found);
    }
  });
};

interface Region {
  readonly start: number;
  readonly end: number;
  readonly name: string;
}

function regionsOf(expression: Grok, text: string): Region[] {
  return expression.matchAll(text).flatMap((match) =>
    expression.captures.flatMap(({ field }, index) => {
      const [start = 0, end = 0] = match.span(index) ?? [];
      return end > start ? [{ start, end, name: field }] : [];
    }),
  );
}

export const redact: ProcessorFactory = (options) => {
  const { patterns, library } = readPatterns(options, true);
  const expressions = options.at("patterns", () =>
    patterns.map((pattern) => compileGrok(pattern, library, { positions: true })),
  );
  const [prefix, suffix] = [options.text("prefix", "<"), options.text("suffix", ">")];
  const trace = options.flag("trace_redact");
  // No licence is needed here, so there is never a reason to skip.
  options.flag("skip_if_unlicensed");
  return onText(
    options,
    (text, document, field) => {
      const regions = expressions.flatMap((expression) => regionsOf(expression, text));
      let redacted = "";
      let at = 0;
      for (const { start, end, name } of regions.sort((a, b) => a.start - b.start || b.end - a.end)) {
        if (start >= at) redacted += text.slice(at, start) + prefix + name + suffix;
        at = Math.max(at, end);
      }
      field.set(document, redacted + text.slice(at));
      if (trace && (regions.length > 0 || !document.ingest._redact)) {
        document.ingest._redact = { _is_redacted: regions.length > 0 };
      }
    },
    true,
  );
};
