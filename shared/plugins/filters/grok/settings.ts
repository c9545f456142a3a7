import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { FilterContext } from "../../../core/pipeline/filter.ts";

const texts = types.listOf(types.string);

export const grokSettings = {
  match: setting(types.hashOf(texts), "For each field, a pattern or a list of patterns to try in order.").default({}),
  break_on_match: setting(types.boolean, "Stop at the first pattern that matches.").default(true),
  target: setting(types.string, "The field to put the captures in."),
  overwrite: setting(texts, "Captures that replace a field's value, named as the pattern names them.").default([]),
  keep_empty_captures: setting(types.boolean, "Keep empty captures as empty text, and unused ones as null.").default(
    false,
  ),
  named_captures_only: setting(types.boolean, "When false, `%{NAME}` also captures, as the field `NAME`.").default(
    true,
  ),
  pattern_definitions: setting(
    types.hashOf(types.string),
    "Patterns by name. They replace any others of that name.",
  ).default({}),
  patterns_dir: setting(
    texts,
    "Folders, files or globs with lines of `NAME pattern`. They replace built-in patterns.",
  ).default([]),
  patterns_files_glob: setting(types.string, "Which files of a `patterns_dir` folder to read.").default("*"),
  tag_on_failure: setting(texts, "Tags for an event that no pattern matches.").default(["_grokparsefailure"]),
  tag_on_timeout: setting(types.string, "The tag for an event whose match was interrupted.").default("_groktimeout"),
  timeout_millis: setting(types.number(), "How long a match may run before it is interrupted; 0 is no limit.").default(
    30_000,
  ),
  timeout_scope: setting(
    types.oneOf("pattern", "event"),
    "Whether the limit is for each pattern, or for all of a field's.",
  ).default("pattern"),
};

export type GrokSettings = SettingsOf<typeof grokSettings>;
export type GrokContext = FilterContext<keyof typeof grokSettings>;
