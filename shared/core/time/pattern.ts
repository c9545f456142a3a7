import { LogflumeError } from "../../support/errors.ts";
import { type DateDialect, type Element, LETTERS } from "./elements.ts";

/** A run of one letter, quoted text, or any other character. */
const TOKEN = /([A-Za-z])\1*|'(?:[^']|'')*'?|./gs;

/**
 * Splits a date pattern into elements. Throws a `config` error that names the pattern and the cause.
 * No JavaScript library reads both dialects' patterns with their own rules for widths, years and zones.
 */
export function parseDatePattern(pattern: string, dialect: DateDialect): Element[] {
  const refuse = (cause: string): never => {
    throw new LogflumeError(
      "config",
      `"${pattern}" is not a valid ${dialect === "joda" ? "" : "java.time "}date format: ${cause}`,
    );
  };
  if (pattern === "") refuse("it is empty.");
  const tokens: string[] = pattern.match(TOKEN) ?? [];
  let at = 0;

  function letters(token: string): Element {
    const letter = LETTERS[dialect][token.charAt(0)];
    if (!letter)
      return refuse(`"${token}" is not a pattern letter. Put plain text in single quotes, as in yyyy-MM-dd'T'HH.`);
    const next = tokens[at] ?? "";
    const nextKind = LETTERS[dialect][next.charAt(0)]?.(next.length, false)?.kind;
    const element = letter(token.length, nextKind === "number" || nextKind === "fraction");
    return element ?? refuse(`"${token}" has the wrong number of letters.`);
  }

  function quoted(token: string): Element {
    const closed = token.split("'").length % 2 === 1;
    if (!closed && dialect === "java") refuse("a quote is not closed.");
    return {
      kind: "literal",
      text: token === "''" ? "'" : token.slice(1, closed ? -1 : undefined).replaceAll("''", "'"),
    };
  }

  function element(token: string): Element {
    if (dialect === "java") {
      if (token === "[") return { kind: "optional", elements: sequence(true) };
      if ("]{}#".includes(token)) refuse(`"${token}" must be in single quotes here.`);
      if (token.startsWith("p")) {
        const padded = tokens[at++] ?? "";
        if (!/^[A-Za-z]/.test(padded)) refuse('"p" must be followed by the letters to pad.');
        return { kind: "padded", width: token.length, element: letters(padded) };
      }
    }
    if (token.startsWith("'")) return quoted(token);
    return /^[A-Za-z]/.test(token) ? letters(token) : { kind: "literal", text: token };
  }

  function sequence(optional: boolean): Element[] {
    const elements: Element[] = [];
    while (at < tokens.length) {
      const token = tokens[at++] as string;
      if (optional && token === "]") break;
      elements.push(element(token));
    }
    return elements;
  }

  return sequence(false);
}
