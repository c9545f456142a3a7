import { LogflumeError } from "../../support/errors.ts";
import { MAX_NESTING } from "./json.ts";
import { describeType, getOwn, isMap, setOwn, type Value } from "./value.ts";

type Root = Record<string, Value | undefined>;

/** Splits `name`, `[a][b]` or the composite `[[a][b]][c]` into keys. Undefined if the brackets do not pair up. */
export function parseFieldPath(reference: string): string[] | undefined {
  if (!/[[\]]/.test(reference)) return [reference];
  let depth = 0;
  const skeleton = reference.replace(/\[[^[\]]+\]/g, "k");
  if (/[^[\]]/.test(reference.replace(/\[[^[\]]+\]/g, "")) || skeleton.includes("[]")) return undefined;
  for (const character of skeleton) {
    if (character === "[") depth++;
    if (character === "]" && --depth < 0) return undefined;
  }
  return depth === 0 ? (reference.match(/[^[\]]+/g) ?? undefined) : undefined;
}

export const bracketed = (path: readonly string[]): string => path.map((key) => `[${key}]`).join("");

const INDEX = /^[+-]?\d+$/;

/** The position that `key` names in `list`; a negative one counts from the end. */
function indexIn(list: readonly Value[], key: string): number | undefined {
  if (!INDEX.test(key)) return undefined;
  const index = Number(key) < 0 ? list.length + Number(key) : Number(key);
  return index < 0 ? undefined : index;
}

function childOf(parent: unknown, key: string): Value | undefined {
  if (!Array.isArray(parent)) return isMap(parent) ? getOwn(parent, key) : undefined;
  const index = indexIn(parent, key);
  return index === undefined ? undefined : parent[index];
}

export function getPath(root: Root | undefined, path: readonly string[]): Value | undefined {
  let current = root as Value | undefined;
  for (const key of path) current = childOf(current, key);
  return current;
}

/** How far past its end a list may be written, so that one stray index cannot exhaust memory. */
const LONGEST_GAP = 1000;

function setChild(parent: Value, key: string, value: Value, reference: string): void {
  if (isMap(parent)) {
    setOwn(parent, key, value);
    return;
  }
  // As in Logstash, a name inside a list is not set, and that is no failure.
  if (Array.isArray(parent) && !INDEX.test(key)) return;
  const index = Array.isArray(parent) ? indexIn(parent, key) : undefined;
  if (!Array.isArray(parent) || index === undefined || index > parent.length + LONGEST_GAP) {
    throw new LogflumeError("filter", `cannot set ${reference}: "${key}" would be inside ${describeType(parent)}`);
  }
  while (parent.length < index) parent.push(null);
  parent[index] = value;
}

/** Sets a value, creating the objects on the way. Throws if the path runs through text or a number. */
export function setPath(root: Root, path: readonly string[], value: Value, reference: string): void {
  if (path.length > MAX_NESTING)
    throw new LogflumeError("too_large", `a field name is nested more than ${MAX_NESTING} levels deep`);
  let parent = root as Value;
  for (const key of path.slice(0, -1)) {
    let child = childOf(parent, key);
    if (child === undefined || child === null) {
      child = {};
      setChild(parent, key, child, reference);
    }
    parent = child;
  }
  setChild(parent, path.at(-1) as string, value, reference);
}

export function removePath(root: Root | undefined, path: readonly string[]): Value | undefined {
  const parent = getPath(root, path.slice(0, -1));
  const key = path.at(-1) as string;
  const removed = childOf(parent, key);
  if (removed === undefined) return undefined;
  if (Array.isArray(parent)) parent.splice(indexIn(parent, key) as number, 1);
  else if (isMap(parent)) delete parent[key];
  return removed;
}
