import { LogflumeError } from "../../support/errors.ts";
import { nearest } from "../../support/nearest.ts";

/** Named patterns, in Ruby's dialect with `%{NAME}` references. */
export type PatternLibrary = ReadonlyMap<string, string>;

/** `%{NAME}`, then optionally `:field`, `:type` and `=definition`. Like Logstash, it skips anything else before the brace. */
const REFERENCE = /%\{(\w+)(:[\p{L}\p{N}_@[\]:.-]+)?(?:=((?:\\.|[^{}\\]|\{(?:[^{}]|\{[^{}]*\})*\})+))?[^}]*\}/gsu;

/** Definitions that each use the next twice would otherwise fill the memory. */
const LONGEST_EXPANSION = 1_000_000;

export class UnknownPatternError extends LogflumeError {
  constructor(unknown: ReadonlyMap<string, string | undefined>, library: PatternLibrary) {
    const sentences = [...unknown].map(([name, user]) => {
      const meant = nearest(name, library.keys());
      return `%{${name}}${user ? `, which ${user} uses,` : ""} is not a known pattern.${meant ? ` Did you mean ${meant}?` : ""}`;
    });
    super("config", sentences.join(" "));
  }
}

/**
 * Replaces every reference by its definition. One that captures becomes a group named `NAME:field:type`;
 * with `captureAll`, so does every other. Throws a `config` error that lists all the unknown names.
 */
export function expandPattern(pattern: string, library: PatternLibrary, captureAll: boolean): string {
  const inline = new Map<string, string>();
  const unknown = new Map<string, string | undefined>();
  let length = 0;

  const expand = (text: string, users: readonly string[]): string =>
    text.replace(REFERENCE, (_, name: string, capture: string | undefined, given: string | undefined) => {
      if (given !== undefined) inline.set(name, given);
      const definition = inline.get(name) ?? library.get(name);
      if (definition === undefined) {
        unknown.set(name, users.at(-1));
        return "";
      }
      if (users.includes(name)) {
        throw new LogflumeError("config", `%{${name}} is defined by itself: ${[...users, name].join(" uses ")}.`);
      }
      length += definition.length;
      if (length > LONGEST_EXPANSION || users.length > 100) {
        throw new LogflumeError("config", `%{${users[0] ?? name}} expands past 1,000,000 characters or 100 levels.`);
      }
      const opening = capture || captureAll ? `(?<${name}${capture ?? ""}>` : "(?:";
      return `${opening}${expand(definition, [...users, name])})`;
    });

  const expanded = expand(pattern, []);
  if (unknown.size > 0) throw new UnknownPatternError(unknown, library);
  return expanded;
}
