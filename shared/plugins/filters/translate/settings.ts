import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { BLOB_URL_HELP } from "../../../engines/lookup/lookup.ts";

export const SETTINGS = {
  source: setting(types.field, "The field to look up, as text. Of a list, the first item is used. Required."),
  target: setting(
    types.field,
    "The field for the result. The default is `source` in ECS mode, and otherwise `translation`.",
  ),
  field: setting(types.field, "The older name of `source`."),
  destination: setting(types.field, "The older name of `target`."),
  dictionary: setting(types.hashOf(types.any), "The keys and their values.").default({}),
  dictionary_path: setting(
    types.string,
    `A .yml, .yaml, .json or .csv file, in place of \`dictionary\`. ${BLOB_URL_HELP}`,
  ),
  exact: setting(types.boolean, "If false, each key is replaced by its value wherever it stands in the text.").default(
    true,
  ),
  regex: setting(types.boolean, "The keys are patterns, and the first that matches wins. Needs `exact`.").default(
    false,
  ),
  fallback: setting(types.template, "The result when no key matches."),
  override: setting(
    types.boolean,
    "Overwrites a `target` that exists. The default is true only if it is the `source`.",
  ),
  iterate_on: setting(
    types.field,
    "A list to translate item by item. If it is the `source`, the result is a list. Otherwise it is a list of objects, and `source` and `target` are fields of each.",
  ),
  refresh_interval: setting(
    types.number(),
    "Seconds between checks for a changed file; 0 for never. A missing, empty or bad one leaves the last good copy in use, with a warning.",
  ).default(300),
  refresh_behaviour: setting(
    types.oneOf("merge", "replace"),
    "With `merge`, a key that is taken out of the file lasts until the instance restarts. Use `replace` to keep all instances alike.",
  ).default("merge"),
  csv_header: setting(
    types.boolean,
    "The first row of the CSV file names the columns, and each key gives an object of its row's other cells, trimmed and without the empty ones.",
  ).default(false),
  csv_key_column: setting(
    types.string,
    "With `csv_header`, the column of the keys, in any letter case. The default is the first.",
  ),
  csv_separator: setting(
    types.string,
    "The CSV file's separator. By default a comma, semicolon, tab or bar is detected.",
  ),
  yaml_dictionary_code_point_limit: setting(
    types.integer({ minimum: 1 }),
    "The most characters in a YAML file.",
  ).default(134_217_728),
  yaml_load_strategy: setting(
    types.oneOf("one_shot", "streaming"),
    "With `streaming`, only `true`, `false`, `null`, `~` and decimal numbers are typed: `yes` and `0x10` stay text.",
  ).default("one_shot"),
};

export type Settings = SettingsOf<typeof SETTINGS>;
export type Context = PluginContext<keyof Settings>;
