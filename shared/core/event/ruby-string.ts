import { integer } from "./numbers.ts";

/** What Ruby's `strip` removes: ASCII white space and NUL. */
const isBlank = (code: number): boolean => code === 32 || (code >= 9 && code <= 13) || code === 0;

export function strip(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

export function capitalize(text: string): string {
  const [first = ""] = text;
  // A letter such as ß grows into two, of which only the first is a capital.
  const [capital = "", ...grown] = first.toUpperCase();
  return capital + lowercase(grown.join("") + text.slice(first.length));
}

/** Ruby has no special form for a sigma at the end of a word. */
export function lowercase(text: string): string {
  return text.replaceAll("Σ", "σ").toLowerCase();
}

/** Ruby's `split(separator, -1)`: one space means any run of white space, and no separator means each character. */
export function splitKeepingEnd(text: string, separator: string): string[] {
  if (text === "") return [];
  if (separator === "") return [...text, ""];
  return separator === " " ? text.replace(/^[ \t-\r\0]+/, "").split(/[ \t-\r\0]+/) : text.split(separator);
}

/** Ruby's `split(separator)`, which leaves out empty items at the end. */
export function split(text: string, separator: string): string[] {
  const items = splitKeepingEnd(text, separator);
  while (items.at(-1) === "") items.pop();
  return items;
}

/** Ruby's `to_i`: the integer that the text starts with, or 0. */
export function leadingInteger(text: string): number | bigint {
  const digits = /^[ \t-\r]*([+-]?\d+(?:_\d+)*)/.exec(text)?.[1]?.replaceAll("_", "") ?? "0";
  return integer(digits.length < 16 ? Number(digits) : BigInt(digits));
}

const LEADING_FLOAT = /^[ \t-\r]*([+-]?(?:\d+(?:_\d+)*(?:\.\d+(?:_\d+)*)?|\.\d+(?:_\d+)*)(?:[eE][+-]?\d+)?)/;

/** Ruby's `to_f`: the number that the text starts with, or 0. */
export function leadingFloat(text: string): number {
  return Number(LEADING_FLOAT.exec(text)?.[1]?.replaceAll("_", "") ?? 0);
}
