import { diffLines } from "diff";
import type { Event } from "../../shared/core/event/event.ts";
import { parseFieldPath, removePath } from "../../shared/core/event/field-path.ts";
import { stringifyJson } from "../../shared/core/event/json.ts";
import { Timestamp } from "../../shared/core/event/timestamp.ts";
import { cloneValue, type Fields, getOwn, isMap, type Value } from "../../shared/core/event/value.ts";
import type { TestCase } from "./test-file.ts";

/** Compared only when the expected event names them. */
const IMPLICIT = ["@timestamp", "@version", "@metadata"];

/** `actual` as it is compared: an instant is spelt as the test spells it, and with `partial`, unnamed fields are gone. */
function align(actual: Value, expected: Value | undefined, partial: boolean): Value {
  if (actual instanceof Timestamp)
    return typeof expected === "string" && Timestamp.parse(expected)?.compare(actual) === 0 ? expected : actual;
  if (Array.isArray(actual))
    return actual.map((item, index) => align(item, Array.isArray(expected) ? expected[index] : undefined, partial));
  if (!isMap(actual) || !isMap(expected)) return actual;
  const kept = Object.entries(actual).filter(([key]) => !partial || Object.hasOwn(expected, key));
  return Object.fromEntries(kept.map(([key, child]) => [key, align(child, getOwn(expected, key), partial)]));
}

/** One line for each value, with its whole path, so that a line of the diff can be read alone. */
function linesOf(value: Value, path: string): string[] {
  if (!isMap(value) || Object.keys(value).length === 0) return [`${path} ${stringifyJson(value)}\n`];
  return Object.keys(value)
    .sort()
    .flatMap((key) => linesOf(value[key] as Value, `${path}[${key}]`));
}

function textOf(events: readonly Fields[], ignore: readonly string[]): string {
  const lines = events.flatMap((event, index) => {
    const fields = cloneValue(event);
    for (const name of ignore) removePath(fields, parseFieldPath(name) ?? [name]);
    return linesOf(fields, `event ${index + 1}: `);
  });
  return lines.join("");
}

/** The lines that differ, `-` for expected and `+` for actual. Empty if the events are as expected. */
export function differences(events: readonly Event[], { expected, ignore, partial }: TestCase): string[] {
  const actual = events.map((event, index) => {
    const fields: Fields = { ...event.toMap(), "@metadata": event.metadata ?? {} };
    for (const name of IMPLICIT) if (!Object.hasOwn(expected[index] ?? {}, name)) delete fields[name];
    return align(fields, expected[index], partial) as Fields;
  });
  return diffLines(textOf(expected, ignore), textOf(actual, ignore))
    .filter(({ added, removed }) => added || removed)
    .flatMap(({ added, value }) =>
      value
        .trimEnd()
        .split("\n")
        .map((line) => `${added ? "+" : "-"} ${line}`),
    );
}
