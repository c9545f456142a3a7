import { setting, types } from "../../core/config/setting.ts";
import { isMap, setOwn, type Value } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";

const encoder = new TextEncoder();

/** Undefined if the text fits. */
function shortened(text: string, limit: number): string | undefined {
  if (text.length * 3 <= limit || Buffer.byteLength(text) <= limit) return undefined;
  return text.slice(0, encoder.encodeInto(text, Buffer.allocUnsafe(limit)).read);
}

/** The value with its text cut, or undefined if all of it fits. Lists and objects change in place. */
function truncated(value: Value | undefined, limit: number): Value | undefined {
  if (typeof value === "string") return shortened(value, limit);
  const isList = Array.isArray(value);
  if (!isList && !isMap(value)) return undefined;
  let changed = false;
  for (const [key, child] of Object.entries(value)) {
    const cut = isList && typeof child !== "string" ? undefined : truncated(child, limit);
    if (cut === undefined) continue;
    setOwn(value as Record<string, Value>, key, cut);
    changed = true;
  }
  return changed ? value : undefined;
}

export default defineFilter({
  name: "truncate",
  description: `Cuts text to a number of bytes, without splitting a character.

It cuts the text in a list, and all the way down an object. As in Logstash, it does not look into an object or a list that is itself in a list. The common options apply only if something was cut.`,
  settings: {
    fields: setting(types.listOf(types.field), "The fields to cut. Without it, every field is cut, tags too."),
    length_bytes: setting(types.integer({ minimum: 0 }), "The most bytes of UTF-8 to keep.").required(),
  },
  differences: ["A negative `length_bytes` is refused. Logstash sets the text to null."],
  examples: [
    {
      title: "Keep the start of a message, and say so",
      config: 'truncate {\n  fields => ["message"]\n  length_bytes => 10\n  add_tag => ["truncated"]\n}',
      input: '{"message":"connection reset by peer"}\n{"message":"closed"}',
      output: '{"message":"connection","tags":["truncated"]}\n{"message":"closed"}',
    },
  ],
  create: ({ fields, length_bytes: limit }) => ({
    filter(event) {
      if (!fields) return truncated(event.fields as Value, limit) === undefined ? "unmatched" : "matched";
      let changed = false;
      for (const field of fields) {
        const cut = truncated(field.get(event), limit);
        if (cut === undefined) continue;
        field.set(event, cut);
        changed = true;
      }
      return changed ? "matched" : "unmatched";
    },
  }),
});
