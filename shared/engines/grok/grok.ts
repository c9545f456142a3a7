import { type RubyExpression, rubyPattern } from "../../core/regex/ruby-regex.ts";
import { expandPattern, type PatternLibrary } from "./expand.ts";

export interface Capture {
  /** As written: `port`, `source.port` or `[source][port]`. What it means is the caller's choice. */
  readonly field: string;
  /** As written, such as `int`. */
  readonly type: string | undefined;
  /** The name of the pattern that captures it; undefined for a `(?<field>...)` group. */
  readonly pattern: string | undefined;
}

export class GrokMatch {
  readonly #match: RegExpExecArray;
  readonly #places: readonly number[];
  readonly #groups: readonly number[];

  constructor(match: RegExpExecArray, { places }: RubyExpression, groups: readonly number[]) {
    this.#match = match;
    this.#places = places;
    this.#groups = groups;
  }

  #place(capture: number): number {
    return this.#places[this.#groups[capture] as number] as number;
  }

  /** The text of `captures[capture]`; undefined if its group took no part in the match. */
  text(capture: number): string | undefined {
    return this.#match[this.#place(capture)];
  }

  /** Where that text starts and ends. Only for a pattern that was compiled with `positions`. */
  span(capture: number): [start: number, end: number] | undefined {
    return this.#match.indices?.[this.#place(capture)];
  }
}

export interface Grok {
  /** In Logstash's order: as written, but with those of the same pattern, field and type together. */
  readonly captures: readonly Capture[];
  /** The first match anywhere in `text`. It can run for ever: see support/time-limit.ts. */
  match(text: string): GrokMatch | undefined;
  /** Every match, left to right. Only for a pattern that was compiled with `positions`. */
  matchAll(text: string): GrokMatch[];
}

export interface GrokOptions {
  /** Makes `%{NAME}` capture too, under the pattern's name. */
  readonly captureAll?: boolean;
  /** Whether a dot matches a newline: in Logstash it does, and in Elasticsearch it does not. */
  readonly dotAll?: boolean;
  /** Enables `span` and `matchAll`, at some cost in speed. */
  readonly positions?: boolean;
}

function captureOf(groupName: string): Capture {
  const [first = "", field, type] = groupName.split(":");
  return field ? { field, type, pattern: first } : { field: first, type: undefined, pattern: undefined };
}

/** Throws a `config` error for an unknown name or a bad regular expression. */
export function compileGrok(pattern: string, library: PatternLibrary, options: GrokOptions = {}): Grok {
  const { captureAll = false, dotAll, positions } = options;
  const expanded = expandPattern(pattern, library, captureAll);
  const { names, expressionFor } = rubyPattern(expanded, { dotAll, positions, shown: `"${pattern}"` });
  const groups = [...Map.groupBy(names.keys(), (group) => names[group]).values()].flat();
  return {
    captures: groups.map((group) => captureOf(names[group] as string)),
    match(text) {
      const expression = expressionFor(text);
      expression.regex.lastIndex = 0;
      const match = expression.regex.exec(text);
      return match ? new GrokMatch(match, expression, groups) : undefined;
    },
    matchAll(text) {
      const expression = expressionFor(text);
      expression.regex.lastIndex = 0;
      return Array.from(text.matchAll(expression.regex), (match) => new GrokMatch(match, expression, groups));
    },
  };
}
