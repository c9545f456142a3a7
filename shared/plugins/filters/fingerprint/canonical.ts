import type { Event } from "../../../core/event/event.ts";
import type { FieldRef } from "../../../core/event/field.ts";
import { rubyText } from "../../../core/event/text.ts";
import { type Fields, isMap, type Value } from "../../../core/event/value.ts";

const SURROGATE = /[\ud800-\udfff]/;

/** Ruby orders text by its UTF-8 bytes, which differs from JavaScript's order only for surrogates. */
function compareText(a: string, b: string): number {
  if (SURROGATE.test(a) || SURROGATE.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : Number(a > b);
}

export const sortedByName = (fields: readonly FieldRef[]): FieldRef[] =>
  [...fields].sort((a, b) => compareText(a.name, b.name));

function pairsOf(map: Fields): string {
  return Object.keys(map)
    .sort(compareText)
    .map((key) => `${key}|${canonicalText(map[key])}`)
    .join("|");
}

/** The text that Logstash hashes for a value. The order of an object's keys does not matter. */
export function canonicalText(value: Value | undefined): string {
  if (typeof value === "string") return value;
  if (Number.isInteger(value)) return String(value);
  if (Array.isArray(value)) return value.map(canonicalText).join("|");
  return isMap(value) ? pairsOf(value) : rubyText(value);
}

export const concatenateAll = (event: Event): string => `|${pairsOf(event.toMap())}|`;

/** Gives `|name|value|name|value|`, with the names as the pipeline wrote them. */
export function compileConcatenation(sources: readonly FieldRef[]): (event: Event) => string {
  const parts = sortedByName(sources).map(({ name, get }) => ({ label: `|${name}|`, get }));
  return (event) => {
    let text = "";
    for (const { label, get } of parts) text += label + canonicalText(get(event));
    return `${text}|`;
  };
}
