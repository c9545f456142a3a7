import type { PatternSet } from "./naming.ts";

/** The pattern that stands for each `<variable>` of a format. */
export type Variables = Readonly<Record<string, string>>;

const SIGNS: Readonly<Record<string, string>> = { "[": "(?:", "]": ")?", "{": "(?:", "}": ")", " ": " +" };

/**
 * The pattern for a format in the notation of vendors' manuals: `<variable>`, `[optional]` and `{this|that}`.
 * A space stands for one or more, since devices pad their columns. All else is literal.
 */
export function fromFormat(format: string, variables: Variables): string {
  return format.replace(/<(\w+)>|[[\]{} .()*+?^$\\]/g, (sign, name: string | undefined) => {
    if (name === undefined) return SIGNS[sign] ?? `\\${sign}`;
    if (variables[name] === undefined) throw new Error(`${sign} is not a variable, in "${format}"`);
    return `(?:${variables[name]})`;
  });
}

export const fromFormats = (formats: Readonly<Record<string, string>>, variables: Variables): PatternSet =>
  Object.fromEntries(Object.entries(formats).map(([name, format]) => [name, fromFormat(format, variables)]));
