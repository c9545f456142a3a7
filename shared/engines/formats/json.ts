import { type Setting, setting, types } from "../../core/config/setting.ts";
import type { FieldRef } from "../../core/event/field.ts";
import { setPath } from "../../core/event/field-path.ts";
import { parseJson } from "../../core/event/json.ts";
import { type Fields, isMap, type Value } from "../../core/event/value.ts";
import type { Decoder } from "../../core/pipeline/codec.ts";
import { LogflumeError } from "../../support/errors.ts";
import { wrapItem } from "../framing/rules.ts";
import { keepOriginal } from "./settings.ts";

export const targetSetting: Setting<FieldRef | undefined> = setting(
  types.field,
  "The field that takes the parsed object. Without it, the object's fields are the event's.",
);

const SINGLE_QUOTED_PROPERTIES = /"properties"\s*:\s*\{\s*'/;
/** A string in either kind of quotes. An apostrophe ends one only before punctuation, as Azure does not escape them all. */
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?|'([^'\\]*(?:(?:\\.|'(?!\s*[,:}\]]))[^'\\]*)*)'?/gs;
const DOUBLE_QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"?/gs;
const REQUOTED: Readonly<Record<string, string>> = { "\\'": "'", '"': '\\"' };

/** Rewrites single-quoted strings. A JSON5 parser would read most of them too, but would not keep numbers exact. */
function withDoubleQuotes(text: string): string {
  return text.replace(STRING, (whole, inner: string | undefined) =>
    inner === undefined ? whole : `"${inner.replace(/\\.|"/gs, (found) => REQUOTED[found] ?? found)}"`,
  );
}

function parseOrError(text: string): Value | SyntaxError {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxError) return error;
    throw error;
  }
}

const escapeControls = (text: string): string =>
  text.replace(DOUBLE_QUOTED, (string) => string.replace(/\p{Cc}/gu, (found) => JSON.stringify(found).slice(1, -1)));

/** Some of Azure's diagnostic logs write `properties` with single quotes, and App Service's leave line feeds unescaped. */
function parseAzureJson(text: string): Value | SyntaxError {
  const value = parseOrError(text);
  if (!(value instanceof SyntaxError)) return value;
  const requoted = SINGLE_QUOTED_PROPERTIES.test(text) ? withDoubleQuotes(text) : text;
  const mended = /\p{Cc}/u.test(requoted) ? escapeControls(requoted) : requoted;
  return mended === text ? value : parseOrError(mended);
}

/** Gives the fields of an event that has a decoded object at `target`, or at the top. */
export function placeAt(target: FieldRef | undefined): (object: Fields) => Fields {
  return (object) => {
    if (!target) return object;
    const fields: Fields = {};
    setPath(fields, target.path, object, target.name);
    return fields;
  };
}

/**
 * An object is an event, a list of objects is several, and anything else is kept in `message` and tagged.
 * An item that framing cut from a list comes with a header, and is a dead letter if it is damaged.
 */
export function decodeJson(target: FieldRef | undefined, keepsOriginal: boolean): Decoder["decode"] {
  const place = placeAt(target);
  return (record, sink, header) => {
    const text = header === undefined ? record : wrapItem(record, header);
    const value = parseAzureJson(text);
    if (value instanceof SyntaxError) {
      if (header !== undefined) throw new LogflumeError("malformed", `the record is not valid JSON: ${value.message}`);
    } else if (isMap(value)) {
      return sink.add(keepsOriginal ? keepOriginal(place(value), text) : place(value));
    } else if (Array.isArray(value) && value.every(isMap)) {
      for (const object of value) sink.add(place(object));
      return;
    }
    if (record.trim() === "") return;
    sink.warn("a record is not a JSON object, so it is kept in message and tagged _jsonparsefailure. Check the codec.");
    sink.add({ message: record, tags: ["_jsonparsefailure"] });
  };
}
