import { isUtf8 } from "node:buffer";
import { setting, types } from "../../core/config/setting.ts";
import { isMap, setOwn, type Value } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { charsetType } from "../../engines/formats/settings.ts";
import { decodeBytes } from "../../support/text-file.ts";

function bytesOf(ascii: string): Buffer {
  const unescaped = ascii.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(unescaped, "latin1");
}

/** A byte that is no part of a character is written as `\xE9`, so that it is not lost. */
function utf8Text(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    text += length ? bytes.toString("utf8", at, at + length) : `\\x${bytes.toString("hex", at, at + 1).toUpperCase()}`;
    at += length ?? 1;
  }
  return text;
}

function compileDecoder(charset: string): (value: Value) => Value {
  const textOf = /^utf-?8$/i.test(charset) ? utf8Text : (bytes: Buffer): string => decodeBytes(bytes, charset);
  return function decode(value: Value): Value {
    // Plain letters go along with the escapes, because in Shift JIS they can be a character's second byte.
    if (typeof value === "string") return value.replace(/%[ -~]+/g, (run) => textOf(bytesOf(run)));
    if (Array.isArray(value)) return value.map(decode);
    if (isMap(value)) for (const [key, child] of Object.entries(value)) setOwn(value, key, decode(child));
    return value;
  };
}

export default defineFilter({
  name: "urldecode",
  description: `Decodes the percent escapes in a field, such as \`%2F\`.

It also decodes all the text inside a list or an object, but not the keys. A \`+\` stays, and so does a \`%\` that starts no escape. A byte that is not valid UTF-8 is written as \`\\xE9\`. As in Logstash, a missing \`field\` is set to null.`,
  settings: {
    field: setting(types.field, "The field to decode.").default("message"),
    all_fields: setting(types.boolean, "Decodes every field instead.").default(false),
    charset: setting(charsetType, "The encoding of the escaped bytes, such as `Windows-1252`.").default("UTF-8"),
    tag_on_failure: setting(types.listOf(types.string), "The tags for an event whose field cannot be set.").default([
      "_urldecodefailure",
    ]),
  },
  differences: [
    "Only what is escaped changes. Logstash also reads the other characters in `charset`, and beside an invalid byte it puts a backslash before each quote.",
  ],
  examples: [
    {
      title: "A query string",
      config: 'urldecode { field => "[url][query]" }',
      input: '{"url":{"query":"file=..%2F..%2Fcaf%C3%A9"}}',
      output: '{"url":{"query":"file=../../café"}}',
    },
  ],
  create({ field, all_fields, charset, tag_on_failure }, context) {
    const decode = compileDecoder(charset);
    const fail = tagFailures(tag_on_failure, context);
    return {
      filter(event) {
        try {
          if (all_fields)
            for (const [name, value] of Object.entries(event.toMap())) setOwn(event.fields, name, decode(value));
          else field.set(event, decode(field.get(event) ?? null));
          return "matched";
        } catch (error) {
          const outcome = fail(event, error);
          context.applyCommonOptions(event);
          return outcome;
        }
      },
    };
  },
});
