import type { Event } from "../../../core/event/event.ts";
import { dynamicField } from "../../../core/event/field.ts";
import { isNumeric, rubyFloatText, toDouble } from "../../../core/event/numbers.ts";
import { leadingFloat } from "../../../core/event/ruby-string.ts";
import type { Template } from "../../../core/event/template.ts";
import { rubyText } from "../../../core/event/text.ts";
import { isMap, type Value } from "../../../core/event/value.ts";
import { memoize } from "../../../support/lazy.ts";

export interface LineOptions {
  /** Undefined takes every field for a metric. */
  readonly metrics: readonly (readonly [name: Template, value: Template])[] | undefined;
  readonly include: readonly RegExp[];
  readonly exclude: readonly RegExp[];
  /** The parts of `metrics_format` around each `*`. */
  readonly format: readonly Template[];
  readonly separator: string;
}

/** What would end a name or a line for Carbon. */
const BREAKS = /[\s\p{Cc}]/gu;
const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Compiles the function that gives an event's `name value` pairs. */
export function compilePairs({
  metrics,
  include,
  exclude,
  format,
  separator,
}: LineOptions): (event: Event) => string[] {
  const wanted = memoize(
    (name: string) => include.some((pattern) => pattern.test(name)) && !exclude.some((pattern) => pattern.test(name)),
  );
  return (event) => {
    const pairs: string[] = [];
    const around = format.map((part) => part.render(event));
    const add = (name: string, value: string): void => {
      const path = around.join(name).replace(BREAKS, "_");
      if (path !== "" && DECIMAL.test(value)) pairs.push(`${path} ${value}`);
    };
    const addNested = (name: string, value: Value): void => {
      if (isMap(value)) for (const [key, child] of Object.entries(value)) addNested(name + separator + key, child);
      else if (typeof value === "string" || isNumeric(value)) add(name, rubyText(value));
    };
    const addTop = (name: string, value: Value): void => {
      if (isMap(value)) addNested(name, value);
      else add(name, rubyFloatText(isNumeric(value) ? toDouble(value) : leadingFloat(rubyText(value))));
    };
    if (!metrics) {
      for (const [name, value] of Object.entries(event.fields)) {
        if (value !== undefined && name !== "@timestamp" && name !== "@version" && wanted(name)) addTop(name, value);
      }
    }
    for (const [nameTemplate, valueTemplate] of metrics ?? []) {
      const name = nameTemplate.render(event);
      if (!wanted(name)) continue;
      const named = dynamicField(name).get(event);
      addTop(name, isMap(named) ? named : valueTemplate.render(event));
    }
    return pairs;
  };
}
