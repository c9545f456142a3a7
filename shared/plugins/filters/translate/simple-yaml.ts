import type { Value } from "../../../core/event/value.ts";

/** Gives an unquoted value its type. */
export type Resolver = (text: string) => Value;
type Entry = [key: string, value: unknown];

const QUOTED = String.raw`"[^"\\]*"|'[^']*'`;
const SCALAR = String.raw`${QUOTED}|[\p{L}\p{N}_/](?:[^\s:#]|:(?=\S)| +(?=[^\s:#]))*`;
const ITEM = String.raw`${QUOTED}|[\p{L}\p{N}_/](?: *[\p{L}\p{N}_/.-])*`;
const LIST = String.raw`\[ *(?:(?:${ITEM})(?:, *(?:${ITEM}))* *)?\]`;
/** The indent, the key unless the line is a list's item, and the value. */
const LINE = new RegExp(`^( *)(?:(${SCALAR}):|-)(?: +(${SCALAR}|${LIST}))?(?: +#.*| *)$`, "u");
const ITEMS = new RegExp(ITEM, "gu");
const LONGEST_LINE = 1000;

const unquoted = (text: string): string | undefined =>
  text[0] === '"' || text[0] === "'" ? text.slice(1, -1) : undefined;

function readValue(text: string, resolve: Resolver): Value {
  if (text[0] === "[") return (text.match(ITEMS) ?? []).map((item) => readValue(item, resolve));
  return unquoted(text) ?? resolve(text);
}

/** False if the parent already holds the other kind of child. */
function addChild(parent: Entry, key: string | undefined, value: Value): boolean {
  parent[1] ??= key === undefined ? [] : new Map();
  if (key === undefined && Array.isArray(parent[1])) parent[1].push(value);
  else if (key !== undefined && parent[1] instanceof Map) parent[1].set(key, value);
  else return false;
  return true;
}

/**
 * Reads the usual large dictionary: lines of `key: value`, or a `key:` with one level of keys or items under it.
 * The library takes several times the time and memory. Undefined for any other YAML.
 */
export function readSimpleEntries(text: string, resolve: Resolver): Entry[] | undefined {
  const entries: Entry[] = [];
  let parent: Entry | undefined;
  let childIndent: string | undefined;
  for (const line of text.replace(/^--- *\n/, "").split("\n")) {
    if (/^ *(?:#|$)/.test(line)) continue;
    const [, indent, writtenKey, written] = (line.length <= LONGEST_LINE && LINE.exec(line)) || [];
    if (indent === undefined || writtenKey?.includes("<<")) return undefined;
    const key = writtenKey && (unquoted(writtenKey) ?? writtenKey);
    const value = written === undefined ? null : readValue(written, resolve);
    if (indent === "" && key !== undefined) {
      entries.push([key, value]);
      parent = written === undefined ? entries.at(-1) : undefined;
      childIndent = undefined;
    } else {
      childIndent ??= indent;
      if (!parent || indent !== childIndent || !addChild(parent, key, value)) return undefined;
    }
  }
  return entries;
}
