import { stringifyJson } from "./json.ts";
import { isInteger, isNumeric, javaFloatText, rubyFloatText, toDouble } from "./numbers.ts";
import { Decimal, isMap, type Value } from "./value.ts";

/** A value as `%{field}` writes it: lists joined by commas, objects as JSON, floats as in Java. */
export function sprintfText(value: Value): string {
  if (typeof value === "string") return value;
  if (value instanceof Decimal) return value.jsonText();
  if (isNumeric(value) && !isInteger(value)) return javaFloatText(toDouble(value));
  if (Array.isArray(value)) return value.map((item) => (item === null ? "" : sprintfText(item))).join(",");
  return isMap(value) ? stringifyJson(value) : String(value);
}

/** A value as Ruby's `to_s` writes it, which is what Logstash's filters see. */
export function rubyText(value: Value | undefined): string {
  if (typeof value === "string") return value;
  if (value === null || value === undefined) return "";
  return rubyInspect(value);
}

const RUBY_ESCAPES: Record<string, string> = {
  "\x07": "\\a",
  "\b": "\\b",
  "\t": "\\t",
  "\n": "\\n",
  "\v": "\\v",
  "\f": "\\f",
  "\r": "\\r",
  "\x1b": "\\e",
};

function escapeRuby(character: string): string {
  if ('"\\#'.includes(character)) return `\\${character}`;
  return RUBY_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
}

/** A value as Ruby's `inspect` writes it. */
export function rubyInspect(value: Value): string {
  if (value === null) return "nil";
  if (typeof value === "string") return `"${value.replace(/["\\\p{Cc}]|#(?=[{$@])/gu, escapeRuby)}"`;
  if (isNumeric(value) && !isInteger(value)) return rubyFloatText(toDouble(value));
  if (Array.isArray(value)) return `[${value.map(rubyInspect).join(", ")}]`;
  if (!isMap(value)) return String(value);
  const pairs = Object.entries(value).map(([key, child]) => `${rubyInspect(key)}=>${rubyInspect(child)}`);
  return `{${pairs.join(", ")}}`;
}
