import { type Setting, type SettingType, setting, types } from "../../core/config/setting.ts";
import type { Fields } from "../../core/event/value.ts";
import { isMap } from "../../core/event/value.ts";
import { isKnownCharset } from "../../support/text-file.ts";

/** Ruby's names for encodings that iconv-lite knows under another. */
const RUBY_CHARSETS = new Map([
  ["ascii-8bit", "latin1"],
  ["locale", "utf-8"],
  ["external", "utf-8"],
]);

export const charsetType: SettingType<string> = types.parsed("string", (name) => {
  const charset = RUBY_CHARSETS.get(name.toLowerCase()) ?? name;
  if (!isKnownCharset(charset))
    throw new Error(`"${name}" is not a known encoding. Try UTF-8, UTF-16LE or Windows-1252.`);
  return charset;
});

export const charsetSetting: Setting<string> = setting(
  charsetType,
  "The encoding of the text. A byte-order mark overrides it, and UTF-8 that is not valid is read as Windows-1252.",
).default("UTF-8");

export const delimiterSetting: Setting<string> = setting(
  types.parsed("string", (text) => {
    if (text === "") throw new Error("it must not be empty");
    return text.replaceAll("\\r", "\r").replaceAll("\\n", "\n");
  }),
  "What ends a line. `\\n` and `\\r` stand for line feed and carriage return.",
).default("\\n");

/** Sets `[event][original]`, as ECS mode asks, unless the data brought its own. */
export function keepOriginal(fields: Fields, text: string): Fields {
  fields.event ??= {};
  if (isMap(fields.event)) fields.event.original ??= text;
  return fields;
}
