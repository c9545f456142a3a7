import { redact } from "../../support/secret.ts";
import type { Operand, Source, ValueNode } from "./syntax.ts";

/*
 * A password can stand anywhere in a pipeline that has a mistake: after a misspelt name, outside its quotes, on a line
 * of its own. So an error's excerpt stars out every value, except those that are known to be something else.
 */

const harmless = new WeakMap<Source, [start: number, end: number][]>();

/** An address that has a login, a query or properties. */
const ADDRESS_WITH_MORE = /^[^\s%[]*:[^[]*@|:\/\/\S*[?;]/;

/** Lets excerpts show a value that is known to be no credential. */
export function allowInExcerpts(node: ValueNode | Operand): void {
  if (node.kind === "list") for (const item of node.items) allowInExcerpts(item);
  if (node.kind === "hash") for (const { value } of node.entries) allowInExcerpts(value);
  if (!("text" in node) || ADDRESS_WITH_MORE.test(node.text)) return;
  const { source, offset } = node.place;
  const isQuoted = node.kind === "regex" || (node.kind === "text" && node.quoted);
  if (!harmless.has(source)) harmless.set(source, []);
  harmless.get(source)?.push([offset, offset + node.text.length + (isQuoted ? 2 : 0)]);
}

/** The name of a setting, plugin or section, also where the `=>` after it is mistyped or missing. */
const NAME = /(?<=^|[\s{}])(?<!=>?\s{0,40})[A-Za-z_][\w.-]*(?=\s*(?:=>|\{)|\s*[=:]\s|\s+["'[(])/;
const KEYWORD = /(?<=^|[\s})\]])(?:if|else|in|not|and|or|xor|nand|true|false|[=!<>]=?|[=!]~)(?=[\s[(!]|$)/;
const FIELD = /(?<=(?:\bif|\band|\bor|\bin|[(!])\s{0,40})(?:\[[\w@.-]+\])+/;
const KEY = /(?:"[^"]*"|'[^']*')(?=\s*=>)/;
const ONLY_A_VARIABLE = /["']?\$\{[\w.]+:?\}["']?/;
const SHOWN = [NAME, KEYWORD, FIELD, KEY, ONLY_A_VARIABLE, /=>|[\s{}[\](),]/].map(({ source }) => source).join("|");
const TOKEN = new RegExp(String.raw`${SHOWN}|(["'#])((?<=#).*|(?:\\["']|(?!\1).)*)(\1?)|([^\s{}[\](),"'])`, "gs");

/** A name that suggests a credential, then its value, inside a value that is otherwise shown. */
const NAMED_SECRET =
  /((?:pass(?:word|phrase)?|secret|token|api_?key|authorization)\w*["']?\s*(?:=>|=|:)\s*["']?)([^"']+)/gi;

const stars = (text: string): string => "*".repeat(text.length);

/** The text from `start` to `end`, which is within one line, with stars for whatever may be a credential. */
export function maskedExcerpt(source: Source, start: number, end: number): string {
  const line = source.text.slice(start, end);
  let masked = line.replace(TOKEN, (all, opener?: string, inside?: string, closer?: string, other?: string) =>
    opener ? opener + stars(inside ?? "") + closer : other ? "*" : all,
  );
  for (const [from, to] of harmless.get(source) ?? []) {
    if (to <= start || from >= end) continue;
    const [left, right] = [Math.max(0, from - start), to - start];
    masked = masked.slice(0, left) + line.slice(left, right) + masked.slice(right);
  }
  const hideValue = (all: string, before: string, value: string): string =>
    value.startsWith("${") ? all : before + stars(value);
  return redact(masked.replace(NAMED_SECRET, hideValue), stars);
}
