import { literalToValue } from "../../../core/config/literal.ts";
import { type SettingsOf, type SettingType, setting, types } from "../../../core/config/setting.ts";
import type { Template } from "../../../core/event/template.ts";
import { rubyText } from "../../../core/event/text.ts";
import { CONVERSION_NAMES } from "./conversions.ts";

/** Logstash makes text of whatever is written here, even a list. */
const newValue: SettingType<Template> = { ...types.template, coerce: (written) => rubyText(literalToValue(written)) };
const fields = types.listOf(types.field);

export type OneValue = readonly [string, ...string[]];

/** One value is meant, but Logstash loads the list that a repeated setting makes of a key's values. */
const oneValue = (label: string): SettingType<OneValue> => {
  const list = types.listOf(types.string);
  return { ...list, label, schema: { ...list.schema, minItems: 1 }, build: (checked) => checked as OneValue };
};

export const settings = {
  coerce: setting(types.hashOf(newValue), "A value for each field that exists but is null.").default({}),
  rename: setting(
    types.hashOf(oneValue("field template")),
    "Old names to new names. Both take `%{...}`. A field that has the new name is overwritten.",
  ).default({}),
  update: setting(types.hashOf(newValue), "A new value for each field that exists.").default({}),
  replace: setting(types.hashOf(newValue), "A new value for each field, whether or not it exists.").default({}),
  convert: setting(
    types.hashOf(types.oneOf(...CONVERSION_NAMES)),
    "The type for each field, or for each item of a list. A number is read from the start of the text, without " +
      "its commas, and text with none gives 0. The `_eu` types read `1.234,5`. `boolean` knows `true`, `t`, " +
      "`yes`, `y`, `1`, `1.0`, their opposites and empty text, and leaves other values alone.",
  ).default({}),
  gsub: setting(
    types.listOf(types.string),
    "Triples of field, pattern and replacement; every match is replaced. The replacement takes `\\1` and " +
      "`\\k<name>`. Pattern and replacement take `%{...}`.",
  ).default([]),
  uppercase: setting(fields, "Fields to put in upper case.").default([]),
  capitalize: setting(fields, "Fields to give a capital first letter, with the rest in lower case.").default([]),
  lowercase: setting(fields, "Fields to put in lower case.").default([]),
  strip: setting(fields, "Fields to clear of leading and trailing ASCII white space.").default([]),
  split: setting(
    types.hashOf(oneValue("string")),
    "The separator at which each field becomes a list. One space means any run of white space. Empty items at the end are left out.",
  ).default({}),
  join: setting(types.hashOf(oneValue("string")), "The separator with which each list becomes text.").default({}),
  merge: setting(
    types.hashOf(fields),
    "For each field, the fields to add to it. Objects merge with objects; other values make a list. " +
      "A field that is not yet a list or an object takes only the last of several.",
  ).default({}),
  copy: setting(types.hashOf(oneValue("field")), "Source fields to the fields that get a copy.").default({}),
  tag_on_failure: setting(types.string, "The tag for an event on which an operation fails.").default("_mutate_error"),
};

export type MutateSettings = SettingsOf<typeof settings>;
export type MutateSetting = keyof typeof settings;
