import type { Event } from "../../../core/event/event.ts";
import type { FieldRef } from "../../../core/event/field.ts";
import { getPath, setPath } from "../../../core/event/field-path.ts";
import type { Template } from "../../../core/event/template.ts";
import { rubyText } from "../../../core/event/text.ts";
import { isMap, type Value } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import type { Translator } from "./dictionary.ts";

export interface UpdateOptions {
  readonly source: FieldRef;
  readonly target: FieldRef;
  readonly iterateOn: FieldRef | undefined;
  readonly override: boolean;
  readonly fallback: Template | undefined;
}

export const isSameField = (a: FieldRef, b: FieldRef): boolean => JSON.stringify(a.path) === JSON.stringify(b.path);

function itemsOf(value: Value): Value[] {
  if (Array.isArray(value)) return value;
  return value === null ? [] : [value];
}

/** Compiles what the filter does to an event: translate one value, a list of values, or a field in each of a list of objects. */
export function compileUpdate(options: UpdateOptions, translate: Translator): (event: Event) => Outcome {
  const { source, target, iterateOn, override, fallback } = options;
  // Logstash counts a translation in place as a success even when nothing was found.
  const onMiss: Outcome = isSameField(source, target) ? "matched" : "unmatched";
  const isBlocked = (event: Event): boolean => !override && target.get(event) !== undefined;
  const resultFor = (value: Value | undefined, event: Event): Value | undefined => {
    const found = translate(Number.isInteger(value) ? String(value) : rubyText(value));
    return found === undefined ? fallback?.render(event) : found;
  };

  if (!iterateOn) {
    return (event) => {
      const value = source.get(event);
      if (value === undefined || isBlocked(event)) return "unmatched";
      const result = resultFor(Array.isArray(value) ? value[0] : value, event);
      if (result === undefined) return onMiss;
      target.set(event, result);
      return "matched";
    };
  }
  if (isSameField(iterateOn, source)) {
    return (event) => {
      const list = iterateOn.get(event);
      if (list === undefined || isBlocked(event)) return "unmatched";
      const results = itemsOf(list).map((item) => resultFor(item, event) ?? null);
      target.set(event, results);
      return results.some((result) => result !== null && result !== false) ? "matched" : onMiss;
    };
  }
  return (event) => {
    const list = iterateOn.get(event);
    if (list === undefined) return "unmatched";
    let outcome = onMiss;
    for (const item of Array.isArray(list) ? list : []) {
      if (!isMap(item)) continue;
      const value = getPath(item, source.path) ?? undefined;
      const result = value === undefined ? undefined : resultFor(value, event);
      if (result === undefined) continue;
      setPath(item, target.path, result, target.name);
      outcome = "matched";
    }
    return outcome;
  };
}
