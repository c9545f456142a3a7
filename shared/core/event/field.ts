import { LogflumeError } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";
import type { Event } from "./event.ts";
import { getPath, parseFieldPath, removePath, setPath } from "./field-path.ts";
import { MAX_NESTING } from "./json.ts";
import { Timestamp } from "./timestamp.ts";
import { failingTypo } from "./typo.ts";
import { describeType, isMap, type Value } from "./value.ts";

/** A resolved field reference. `get` gives `undefined` for a missing field, and `null` for a null one. */
export interface FieldRef {
  /** As the user wrote it. */
  readonly name: string;
  readonly path: readonly string[];
  get(event: Event): Value | undefined;
  /** The event takes `value` over, so clone an object or list that is also kept elsewhere. */
  set(event: Event, value: Value): void;
  /** Returns what was there. */
  remove(event: Event): Value | undefined;
}

function metadataField(name: string, path: readonly string[]): FieldRef {
  const inner = path.slice(1);
  return {
    name,
    path,
    get: (event) => getPath(event.metadata ?? {}, inner),
    set(event, value) {
      event.metadata ??= {};
      if (inner.length > 0) setPath(event.metadata, inner, value, name);
      else if (isMap(value)) event.metadata = value;
      else throw new LogflumeError("filter", `[@metadata] must be an object, not ${describeType(value)}`);
    },
    remove(event) {
      if (inner.length > 0) return removePath(event.metadata, inner);
      const removed = event.metadata;
      event.metadata = undefined;
      return removed;
    },
  };
}

function plainField(name: string, path: readonly string[]): FieldRef {
  const top = path.length === 1 ? path[0] : undefined;
  return {
    name,
    path,
    get: (event) => getPath(event.fields, path),
    set(event, value) {
      if (top === "@timestamp" && !(value instanceof Timestamp)) {
        throw new LogflumeError(
          "filter",
          `[@timestamp] must be a timestamp, not ${describeType(value)}. Use the date filter.`,
        );
      }
      setPath(event.fields, path, value, name);
    },
    remove(event) {
      if (top === undefined) return removePath(event.fields, path);
      const removed = getPath(event.fields, path);
      if (removed !== undefined) event.fields[top] = undefined;
      return removed;
    },
  };
}

/** A reference whose name comes from event data. A name with stray brackets is taken as one literal key. */
export const dynamicField: (name: string) => FieldRef = memoize((name) => {
  const path = parseFieldPath(name) ?? [name];
  return path[0] === "@metadata" ? metadataField(name, path) : plainField(name, path);
});

/** Keys that a plain property access would answer for something other than an object's own field. */
const needsCare = (key: string): boolean =>
  key in Object.prototype ||
  key in Array.prototype ||
  key in Timestamp.prototype ||
  /^(?:[+-]?\d+|epochMs|nanos|value|jsonText)$/.test(key);

/**
 * Generates accessors of the reference's own, so that V8 specialises each for the shapes it sees.
 * Keys enter the code only as JSON strings. Whatever is unusual falls back on `general`.
 */
function specialise(general: FieldRef): FieldRef {
  const { name, path } = general;
  const keys = path.map((key) => `[${JSON.stringify(key)}]`);
  const last = keys.at(-1);
  const parents = keys.slice(0, -1);
  const down = parents.map((key) => `at = at${key}; if (typeof at !== "object" || at === null) return undefined;`);
  const make = parents.map(
    (key) => `at = at${key} ??= {}; if (at.constructor !== Object) return general.set(event, value);`,
  );
  const remove = `(event) => { const was = event.fields${last}; if (was !== undefined) event.fields${last} = undefined; return was; }`;
  const accessors = new Function(
    "general",
    `return {
      get: (event) => { let at = event.fields; ${down.join(" ")} return at${last}; },
      set: (event, value) => { let at = event.fields; ${make.join(" ")} at${last} = value; },
      remove: ${parents.length === 0 ? remove : "general.remove"},
    };`,
  )(general) as Pick<FieldRef, "get" | "set" | "remove">;
  return {
    name,
    path,
    get: accessors.get,
    set: path[0] === "@timestamp" ? setTimestamp(general) : accessors.set,
    remove: accessors.remove,
  };
}

function setTimestamp(general: FieldRef): FieldRef["set"] {
  return (event, value) => {
    if (value instanceof Timestamp && general.path.length === 1) event.fields["@timestamp"] = value;
    else general.set(event, value);
  };
}

/** Compiles a reference from a pipeline, once, at start-up. A malformed one is a typo: see `noteTypo`. */
export function compileField(name: string): FieldRef {
  const path = parseFieldPath(name);
  if (!path) {
    const fail = failingTypo({ text: name }, `"${name}" is not a valid field reference. Write name or [outer][inner].`);
    return { name, path: [name], get: fail, set: fail, remove: fail };
  }
  const general = dynamicField(name);
  const [top = "", ...nested] = path;
  return top === "@metadata" || top in Object.prototype || nested.some(needsCare) || path.length > MAX_NESTING
    ? general
    : specialise(general);
}
