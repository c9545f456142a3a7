import { stringifyJson } from "../../core/event/json.ts";
import { cloneValue, type Fields, getOwn, isMap, setOwn, type Value } from "../../core/event/value.ts";
import { requirePackage } from "../../support/require.ts";
import type { IngestDocument } from "./document.ts";
import { javaText } from "./java.ts";
import { childOf } from "./path.ts";

export type Render<T = string> = (document: IngestDocument) => T;

/** `sections` holds the values of the enclosing sections, innermost first. */
type Part<T = string> = (document: IngestDocument, sections: readonly Value[]) => T;
type Token = [type: string, text: string, start: number, end: number, children?: Token[]];
type Escape = (text: string) => string;

const formEncode: Escape = (text) => new URLSearchParams({ "": text }).toString().slice(1);

/** What `{{two braces}}` do to a value, by `media_type`. */
export const ESCAPES = {
  "application/json": (text) => JSON.stringify(text).slice(1, -1),
  "text/plain": (text) => text,
  "application/x-www-form-urlencoded": formEncode,
} satisfies Record<string, Escape>;

const NO_SECTIONS: readonly Value[] = [];

export const isTemplate = (text: string): boolean => text.includes("{{");

function compileLookup(name: string): Part<Value | undefined> {
  if (name === ".") return (_document, sections) => sections[0];
  const keys = name.split(".");
  const walk = (from: Value, start: number): Value | undefined => {
    let value: Value | undefined = from;
    for (let index = start; index < keys.length; index++) {
      const key = keys[index] as string;
      value = key === "size" && Array.isArray(value) ? value.length : childOf(value, key);
    }
    return value;
  };
  const within = (scope: Value): Value | undefined =>
    (isMap(scope) ? getOwn(scope, name) : undefined) ?? walk(scope, 0);
  return (document, sections) => {
    for (const section of sections) {
      const value = within(section);
      if (value !== undefined) return value;
    }
    if (keys[0] === "_ingest") return walk(document.ingest, 1);
    return keys[0] === "_source" ? walk(document.ctx, 1) : within(document.ctx);
  };
}

/** Elasticsearch shows a list to Mustache as a map by index. */
const show = (value: Value | undefined): string =>
  javaText(Array.isArray(value) ? ({ ...value } as unknown as Fields) : (value ?? ""));

/** `{{#toJson}}field{{/toJson}}` and `{{#join}}field{{/join}}`. */
function compileFunction(name: string, children: readonly Token[]): Part {
  const [argument] = children;
  if (children.length !== 1 || argument?.[0] !== "text") throw new Error(`{{#${name}}} must hold one field name`);
  const lookUp = compileLookup(argument[1].trim());
  const delimiter = /delimiter='(.*)'/.exec(name)?.[1] ?? ",";
  return (document, sections) => {
    const value = lookUp(document, sections);
    if (!Array.isArray(value) && !isMap(value)) return show(value);
    if (name.toLowerCase() === "tojson") return stringifyJson(value);
    return Array.isArray(value) ? value.map(javaText).join(delimiter) : show(value);
  };
}

function compileSection([type, name, , , children = []]: Token, encode: Escape): Part {
  if (/^(?:toJson|join|join delimiter='.*')$/i.test(name)) return compileFunction(name, children);
  const body = compileTokens(children, encode);
  if (name === "url") return (document, sections) => formEncode(body(document, sections));
  const lookUp = compileLookup(name);
  return (document, sections) => {
    const value = lookUp(document, sections) ?? false;
    const items = Array.isArray(value) ? value : value === false || value === "" ? [] : [value];
    if (type === "^") return items.length === 0 ? body(document, sections) : "";
    return items.map((item) => body(document, [item, ...sections])).join("");
  };
}

function compileToken(token: Token, encode: Escape): Part {
  const [type, text] = token;
  if (type === "text") return () => text;
  if (type === "#" || type === "^") return compileSection(token, encode);
  if (type === ">") throw new Error(`the partial {{>${text}}} is not supported`);
  if (type !== "name" && type !== "&") return () => "";
  const lookUp = compileLookup(text);
  if (type === "&") return (document, sections) => show(lookUp(document, sections));
  return (document, sections) => encode(show(lookUp(document, sections)));
}

function compileTokens(tokens: readonly Token[], encode: Escape): Part {
  const parts = tokens.map((token) => compileToken(token, encode));
  return (document, sections) => {
    let text = "";
    for (const part of parts) text += part(document, sections);
    return text;
  };
}

/** The package only parses: its renderer would escape for HTML, reach prototypes, and write values as JavaScript does. */
export function compileMustache(source: string, encode: Escape = ESCAPES["application/json"]): Render {
  if (!isTemplate(source)) return () => source;
  const render = compileTokens(requirePackage<{ parse(text: string): Token[] }>("mustache").parse(source), encode);
  return (document) => render(document, NO_SECTIONS);
}

/** Gives a new copy of `value` each time, with every text and key in it rendered. */
export function compileValue(value: Value, encode?: Escape): Render<Value> {
  if (typeof value === "string") return compileMustache(value, encode);
  if (!isTemplate(javaText(value))) return () => cloneValue(value);
  if (Array.isArray(value)) {
    const items = value.map((item) => compileValue(item, encode));
    return (document) => items.map((item) => item(document));
  }
  const entries = Object.entries(value as Fields).map(
    ([key, child]) => [compileMustache(key, encode), compileValue(child, encode)] as const,
  );
  return (document) => {
    const map: Fields = {};
    for (const [key, child] of entries) setOwn(map, key(document), child(document));
    return map;
  };
}
