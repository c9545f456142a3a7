import { LogflumeError } from "../../../support/errors.ts";

/** Ruby's `gsub` for one replacement text. `pattern` must be global. */
export type Gsub = (text: string, pattern: RegExp) => string;

type Part = string | ((match: RegExpExecArray) => string);

const REFERENCE = /\\(k<[^>]*>|[\d&`'+\\])/;

function namedGroup(name: string): Part {
  return ({ groups }) => {
    if (!groups || !(name in groups)) throw new LogflumeError("filter", `the pattern has no group named "${name}"`);
    return groups[name] ?? "";
  };
}

function compileReference(reference: string): Part {
  switch (reference) {
    case "\\":
      return "\\";
    case "0":
    case "&":
      return (match) => match[0];
    case "`":
      return (match) => match.input.slice(0, match.index);
    case "'":
      return (match) => match.input.slice(match.index + match[0].length);
    case "+":
      return (match) => match.slice(1).findLast((group) => group !== undefined) ?? "";
  }
  if (reference.startsWith("k")) return namedGroup(reference.slice(2, -1));
  const number = Number(reference);
  // Ruby does not number the groups of a pattern that names any.
  return (match) => (match.groups ? "" : (match[number] ?? ""));
}

/** Compiles a replacement with Ruby's references, such as `\1` and `\k<name>`. Any other backslash is text. */
export function compileGsub(replacement: string): Gsub {
  const parts = replacement.split(REFERENCE).map((piece, index) => (index % 2 ? compileReference(piece) : piece));
  if (parts.every((part) => typeof part === "string")) {
    const literal = parts.join("").replaceAll("$", "$$$$");
    return (text, pattern) => text.replace(pattern, literal);
  }
  return (text, pattern) => {
    let result = "";
    let copied = 0;
    for (const match of text.matchAll(pattern)) {
      result += text.slice(copied, match.index);
      for (const part of parts) result += typeof part === "string" ? part : part(match);
      copied = match.index + match[0].length;
    }
    return result + text.slice(copied);
  };
}
