import { isInteger, isNumeric, javaFloatText, toDouble } from "../../core/event/numbers.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import { isMap, type Value } from "../../core/event/value.ts";
import { JavaPattern } from "../painless/library/pattern.ts";
import { fail } from "./failure.ts";

/** A value as Java's `toString` writes it. */
export function javaText(value: Value): string {
  if (typeof value === "string") return value;
  if (isNumeric(value) && !isInteger(value)) return javaFloatText(toDouble(value));
  if (Array.isArray(value)) return `[${value.map(javaText).join(", ")}]`;
  if (!isMap(value)) return String(value);
  const pairs = Object.entries(value).map(([key, child]) => `${key}=${javaText(child)}`);
  return `{${pairs.join(", ")}}`;
}

export const isInt32 = (value: Value): value is number => typeof value === "number" && (value | 0) === value;

export function javaClass(value: Value): string {
  if (typeof value === "string" || value instanceof Timestamp) return "java.lang.String";
  if (typeof value === "boolean") return "java.lang.Boolean";
  if (isInteger(value)) return isInt32(value) ? "java.lang.Integer" : "java.lang.Long";
  if (isNumeric(value)) return "java.lang.Double";
  return Array.isArray(value) ? "java.util.ArrayList" : "java.util.HashMap";
}

export function wrongClass(path: string, value: Value, wanted: string): never {
  fail(`field [${path}] of type [${javaClass(value)}] cannot be cast to [${wanted}]`);
}

export function asText(value: Value, path: string): string {
  if (typeof value === "string") return value;
  return value instanceof Timestamp ? value.toString() : wrongClass(path, value, "java.lang.String");
}

export function asList(value: Value, path: string): Value[] {
  return Array.isArray(value) ? value : wrongClass(path, value, "java.util.List");
}

/** A global expression for a pattern in Java's dialect. */
export const javaRegex = (pattern: string): RegExp => new JavaPattern(pattern).regExp("find");

/** Java's `split`: groups are not kept, a positive `limit` is the most pieces, and 0 drops empty ones at the end. */
export function compileSplitter(pattern: string, limit: number): (text: string) => string[] {
  const regex = javaRegex(pattern);
  return (text) => {
    const pieces: string[] = [];
    let start = 0;
    regex.lastIndex = 0;
    while (pieces.length + 1 !== limit) {
      const match = regex.exec(text);
      if (!match) break;
      const end = match.index + match[0].length;
      if (end === match.index) regex.lastIndex = end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
      if (end === 0) continue;
      pieces.push(text.slice(start, match.index));
      start = end;
    }
    if (pieces.length === 0) return [text];
    pieces.push(text.slice(start));
    while (limit === 0 && pieces.at(-1) === "") pieces.pop();
    return pieces;
  };
}
