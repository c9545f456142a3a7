import { type Setting, setting, types } from "../config/setting.ts";
import type { FieldRef } from "../event/field.ts";
import { setPath } from "../event/field-path.ts";
import { parseJson } from "../event/json.ts";
import { type Fields, isMap, type Value } from "../event/value.ts";
import type { Decoder } from "../pipeline/codec.ts";
import { keepOriginal } from "./text-settings.ts";

export const targetSetting: Setting<FieldRef | undefined> = setting(
  types.field,
  "The field that takes the parsed object. Without it, the object's fields are the event's.",
);

function parseOrNothing(text: string): Value | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** An object is an event, a list of objects is several, and anything else is kept in `message` and tagged. */
export function decodeJson(target: FieldRef | undefined, keepsOriginal: boolean): Decoder["decode"] {
  const place = (object: Fields): Fields => {
    if (!target) return object;
    const fields: Fields = {};
    setPath(fields, target.path, object, target.name);
    return fields;
  };
  return (text, sink) => {
    const value = parseOrNothing(text);
    if (isMap(value)) sink.add(keepsOriginal ? keepOriginal(place(value), text) : place(value));
    else if (Array.isArray(value) && value.every(isMap)) for (const object of value) sink.add(place(object));
    else if (text.trim() !== "") sink.add({ message: text, tags: ["_jsonparsefailure"] });
  };
}
