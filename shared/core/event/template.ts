import { messageOf } from "../../support/errors.ts";
import type { DateDialect } from "../time/elements.ts";
import { compileDateFormat } from "../time/format.ts";
import type { Event } from "./event.ts";
import { compileField, dynamicField, type FieldRef } from "./field.ts";
import { sprintfText } from "./text.ts";
import { Timestamp } from "./timestamp.ts";
import { failingTypo } from "./typo.ts";

/** Text with `%{field}`, `%{+joda format}` and `%{{java format}}` placeholders. */
export interface Template {
  readonly source: string;
  /** True if there are no placeholders, so that `render` always gives `source`. */
  readonly constant: boolean;
  /** `escapeValue`, when given, is applied to what each placeholder inserts. */
  render(event: Event, escapeValue?: (text: string) => string): string;
}

type Part = (event: Event) => string;

const PLACEHOLDER = /(%\{\{.+?\}\}|%\{[^}]+\})/s;

function timePart(format: (time: Timestamp) => string): Part {
  return (event) => {
    const given = event.fields["@timestamp"];
    // The dissect filter can leave text there.
    const time = typeof given === "string" ? Timestamp.parse(given) : event.timestamp;
    return time ? format(time) : "";
  };
}

function formattedTimePart(pattern: string, dialect: DateDialect): Part {
  try {
    return timePart(compileDateFormat(pattern, dialect));
  } catch (error) {
    return failingTypo({ text: pattern }, messageOf(error));
  }
}

function compilePlaceholder(placeholder: string, resolve: (name: string) => FieldRef): Part {
  const inside = placeholder.slice(2, -1);
  if (inside === "+%s") return timePart((time) => String(Math.floor(time.epochMs / 1000)));
  if (inside === "{TIME_NOW}") return () => Timestamp.now().toString();
  if (inside.startsWith("+")) return formattedTimePart(inside.slice(1), "joda");
  if (inside.startsWith("{") && inside.endsWith("}")) return formattedTimePart(inside.slice(1, -1), "java");
  const { get } = resolve(inside);
  return (event) => {
    const value = get(event);
    if (typeof value === "string") return value;
    return value === undefined || value === null ? placeholder : sprintfText(value);
  };
}

/** While the inserted text stays the same, as a date does, so does the string, which is then cheap to look up and write. */
function renderOne([before = "", after = ""]: readonly string[], part: Part): Template["render"] {
  let lastInserted = "";
  let lastText = before + after;
  return (event, escapeValue) => {
    const inserted = escapeValue ? escapeValue(part(event)) : part(event);
    if (before === "" && after === "") return inserted;
    if (inserted !== lastInserted) {
      lastInserted = inserted;
      lastText = before + inserted + after;
    }
    return lastText;
  };
}

function renderMany(literals: readonly string[], parts: readonly Part[]): Template["render"] {
  return (event, escapeValue) => {
    let text = literals[0] as string;
    for (let index = 0; index < parts.length; index++) {
      const inserted = (parts[index] as Part)(event);
      text += (escapeValue ? escapeValue(inserted) : inserted) + literals[index + 1];
    }
    return text;
  };
}

function build(source: string, resolve: (name: string) => FieldRef): Template {
  const pieces = source.split(PLACEHOLDER);
  if (pieces.length === 1) return { source, constant: true, render: () => source };
  const literals = pieces.filter((_, index) => index % 2 === 0);
  const parts = pieces.filter((_, index) => index % 2 === 1).map((piece) => compilePlaceholder(piece, resolve));
  const render = parts.length === 1 ? renderOne(literals, parts[0] as Part) : renderMany(literals, parts);
  return { source, constant: false, render };
}

/** Compiles a template from a pipeline, once. A bad reference or date format is a typo: see `noteTypo`. */
export function compileTemplate(source: string): Template {
  return build(source, compileField);
}

/** Renders a template that is only known at run time. */
export function sprintf(source: string, event: Event): string {
  return source.includes("%{") ? build(source, dynamicField).render(event) : source;
}

/** Compiles a field name that may itself hold placeholders, such as `[count][%{proto}]`. */
export function compileFieldTemplate(source: string): (event: Event) => FieldRef {
  const template = compileTemplate(source);
  if (!template.constant) return (event) => dynamicField(template.render(event));
  const field = compileField(source);
  return () => field;
}
