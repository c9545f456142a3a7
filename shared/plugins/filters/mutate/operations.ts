import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import * as rubyString from "../../../core/event/ruby-string.ts";
import { compileFieldTemplate, type Template } from "../../../core/event/template.ts";
import { rubyText } from "../../../core/event/text.ts";
import { cloneValue, describeType, isMap, type Value } from "../../../core/event/value.ts";
import { compileRendered } from "../../../core/pipeline/compile-rendered.ts";
import { rubyRegex } from "../../../core/regex/ruby-regex.ts";
import { LogflumeError } from "../../../support/errors.ts";
import type { Conversion } from "./conversions.ts";
import { compileGsub } from "./ruby-gsub.ts";

export type Operation = (event: Event) => void;

/** Sets a field if `wanted` holds for its present value. */
export function assign(name: string, value: Template, wanted: (present: Value | undefined) => boolean): Operation {
  const field = compileField(name);
  return (event) => {
    if (wanted(field.get(event))) field.set(event, value.render(event));
  };
}

export function rename(name: string, newName: string): Operation {
  const sourceOf = compileFieldTemplate(name);
  const targetOf = compileFieldTemplate(newName);
  return (event) => {
    // The new name may quote the field, so it is found before the field goes.
    const target = targetOf(event);
    const value = sourceOf(event).remove(event);
    if (value !== undefined) target.set(event, value);
  };
}

export function convert(name: string, conversion: Conversion): Operation {
  const { get, set } = compileField(name);
  const convertItem = (item: Value): Value => (item === null ? null : conversion(item));
  return (event) => {
    const value = get(event);
    if (value === undefined || value === null || isMap(value)) return;
    set(event, Array.isArray(value) ? value.map(convertItem) : conversion(value));
  };
}

/** Changes a field's text, or each text in its list. */
export function changeText({ get, set }: FieldRef, change: (text: string, event: Event) => string): Operation {
  return (event) => {
    const value = get(event);
    if (typeof value === "string") set(event, change(value, event));
    if (!Array.isArray(value)) return;
    const changed = value.map((item) => (typeof item === "string" ? change(item, event) : item));
    set(event, changed);
  };
}

export function gsub(name: string, pattern: string, replacement: string): Operation {
  const patternOf = compileRendered(pattern, (text) => rubyRegex(text, { global: true }));
  const gsubOf = compileRendered(replacement, compileGsub);
  return changeText(compileField(name), (text, event) => gsubOf(event)(text, patternOf(event)));
}

export function strip(field: FieldRef): Operation {
  const stripText = changeText(field, rubyString.strip);
  return (event) => {
    const value = field.get(event);
    const other = Array.isArray(value) ? value.find((item) => typeof item !== "string") : undefined;
    if (other !== undefined) throw new LogflumeError("filter", `cannot strip ${describeType(other)} in ${field.name}`);
    stripText(event);
  };
}

export function split(name: string, separator: string): Operation {
  const field = compileField(name);
  return (event) => {
    const value = field.get(event);
    if (typeof value === "string") field.set(event, rubyString.split(value, separator));
  };
}

export function join(name: string, separator: string): Operation {
  const field = compileField(name);
  const joined = (value: Value): string => (Array.isArray(value) ? value.map(joined).join(separator) : rubyText(value));
  return (event) => {
    const value = field.get(event);
    if (Array.isArray(value)) field.set(event, joined(value));
  };
}

function listOf(value: Value | undefined): Value[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

export function merge(name: string, sources: readonly FieldRef[]): Operation {
  const target = compileField(name);
  return (event) => {
    let base = target.get(event);
    for (const source of sources) {
      const added = cloneValue(source.get(event) ?? null);
      if (isMap(base) !== isMap(added)) continue;
      const merged = isMap(base) && isMap(added) ? { ...base, ...added } : [...listOf(base), ...listOf(added)];
      target.set(event, merged);
      // As in Logstash, a single value starts afresh for each source.
      if (isMap(base) || Array.isArray(base)) base = merged;
    }
  };
}

export function copy(name: string, targetName: string): Operation {
  const source = compileField(name);
  const target = compileField(targetName);
  return (event) => {
    const value = source.get(event);
    if (value !== undefined && value !== null) target.set(event, cloneValue(value));
  };
}
