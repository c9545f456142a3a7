import { type SettingsOf, type SettingType, setting, types } from "../../../core/config/setting.ts";
import { rubyRegex } from "../../../core/regex/ruby-regex.ts";

/** Text that must be valid in the pattern that `wrap` makes of it. */
function patternPart(label: string, wrap: (text: string) => string): SettingType<string> {
  return types.parsed(label, (text) => {
    if (text === "") throw new Error("it must not be empty");
    rubyRegex(wrap(text));
    return text;
  });
}

const characters = patternPart("character class", (text) => `[${text}]`);
const pattern = patternPart("pattern", (text) => text);
const transform = types.oneOf("lowercase", "uppercase", "capitalize");
const keys = types.listOf(types.template);

export const settings = {
  source: setting(types.field, "The text to parse, or a list of texts.").default("message"),
  target: setting(types.field, "The field that takes the pairs, in place of its value. Without it, the top level."),
  field_split: setting(characters, "The characters that separate pairs.").default(" "),
  field_split_pattern: setting(pattern, "A pattern that separates pairs. It overrides `field_split`."),
  value_split: setting(characters, "The characters that separate a key from its value.").default("="),
  value_split_pattern: setting(pattern, "A pattern between a key and its value. It overrides `value_split`."),
  whitespace: setting(
    types.oneOf("lenient", "strict"),
    "`lenient` ignores spaces around the value separator, so `a= b=2` gives `a` the value `b=2`. `strict` does not.",
  ).default("lenient"),
  include_brackets: setting(types.boolean, "Takes `(...)`, `[...]` and `<...>` as quotes around a value.").default(
    true,
  ),
  recursive: setting(types.boolean, "Parses each value again, and makes an object of the pairs in it.").default(false),
  trim_key: setting(characters, "Characters to remove from both ends of a key."),
  trim_value: setting(characters, "Characters to remove from both ends of a value."),
  remove_char_key: setting(characters, "Characters to remove anywhere in a key."),
  remove_char_value: setting(characters, "Characters to remove anywhere in a value."),
  transform_key: setting(transform, "Changes the case of each key."),
  transform_value: setting(transform, "Changes the case of each value."),
  include_keys: setting(keys, "If given, only these keys are kept. They are compared before `prefix`.").default([]),
  exclude_keys: setting(keys, "Keys to leave out. They are compared before `prefix`.").default([]),
  prefix: setting(types.template, "Text to put before each key.").default(""),
  default_keys: setting(types.hashOf(types.any), "Values for the keys that the text lacks.").default({}),
  allow_duplicate_values: setting(
    types.boolean,
    "With `false`, a repeated key adds only new values. As in Logstash, a part of the key's only value is not new.",
  ).default(true),
  allow_empty_values: setting(types.boolean, "Keeps a key whose value is empty.").default(false),
  timeout_millis: setting(types.number({ minimum: 0 }), "The time limit for one event. 0 means none.").default(30_000),
  tag_on_timeout: setting(types.string, "The tag for an event over the time limit.").default("_kv_filter_timeout"),
  tag_on_failure: setting(types.listOf(types.string), "The tags for an event that fails.").default([
    "_kv_filter_error",
  ]),
};

export type KvSettings = SettingsOf<typeof settings>;
