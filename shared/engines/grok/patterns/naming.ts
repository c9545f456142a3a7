export const re = String.raw;

/** A reference to `pattern` that captures as `legacy` or as `ecs`, each `field` or `field:type`. "" captures nothing. */
type Capture = (pattern: string, legacy: string, ecs: string) => string;

/** Lets one definition of a format serve both sets of field names. */
export interface Naming {
  readonly ecs: boolean;
  readonly field: Capture;
  /** Like `field`, for a regular expression that has no name. */
  readonly text: Capture;
  /** A field that the log writes as `-` when it has none, and that is then left out. */
  readonly fieldOrDash: Capture;
  /** Likewise, but the legacy field keeps the `-` if its pattern takes one. */
  readonly ecsOrDash: Capture;
}

export type PatternSet = Readonly<Record<string, string>>;

export function namingFor(ecs: boolean): Naming {
  const field: Capture = (pattern, legacy, modern) => {
    const name = ecs ? modern : legacy;
    return name === "" ? `%{${pattern}}` : `%{${pattern}:${name}}`;
  };
  const text: Capture = (expression, legacy, modern) => {
    const name = ecs ? modern : legacy;
    return name === "" ? `(?:${expression})` : `(?<TEXT:${name}>${expression})`;
  };
  const fieldOrDash: Capture = (...names) => `(?:-|${field(...names)})`;
  return { ecs, field, text, fieldOrDash, ecsOrDash: ecs ? fieldOrDash : field };
}

export const anyOf = (...choices: string[]): string => `(?:${choices.join("|")})`;

/** A space-separated list of words, as alternatives. */
export const anyWord = (words: string): string => anyOf(...words.split(" "));

/** The request line of HTTP. HTTP/0.9 has no version. */
export function requestLine({ field }: Naming, target: string): string {
  const version = field("NUMBER", "httpversion", "[http][version]");
  return `${field("WORD", "verb", "[http][request][method]")} ${target}(?: HTTP/${version})?`;
}
