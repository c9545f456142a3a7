import type { Value } from "../../../core/event/value.ts";
import { pairEntries, tableEntries } from "../../../engines/lookup/csv-entries.ts";
import { readRows } from "../../../engines/lookup/csv-rows.ts";
import { type Loading, Lookup } from "../../../engines/lookup/lookup.ts";
import { quoted, Remarks } from "../../../engines/lookup/remarks.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { decodeTextFile } from "../../../support/text-file.ts";
import { compileTranslator, type Entries, type Translator } from "./dictionary.ts";
import { readJsonEntries } from "./read-json.ts";
import { readYamlEntries } from "./read-yaml.ts";
import type { Context, Settings } from "./settings.ts";

export interface Dictionary {
  readonly entries: Entries;
  readonly translate: Translator;
}

export type Format = "yaml" | "json" | "csv";

/** The format that a path's or a URL's extension names. */
export function formatOf(location: string): Format | undefined {
  const path = location.replace(/^(https?:\/\/[^?]*)\?.*/i, "$1");
  return /\.(yaml|json|csv)$/.exec(path.toLowerCase().replace(/\.yml$/, ".yaml"))?.[1] as Format | undefined;
}

function readEntries(
  text: string,
  format: Format,
  settings: Settings,
  { name, warn }: Loading<Dictionary>,
  remarks: Remarks,
): [string, Value][] {
  if (format === "json") return readJsonEntries(text, name);
  if (format === "csv") {
    const rows = readRows(text, name, settings.csv_separator?.replace("\\t", "\t") || undefined, warn);
    return settings.csv_header
      ? tableEntries(rows, name, settings.csv_key_column, remarks).map(([key, fields]) => [key, fields])
      : pairEntries(rows, name, remarks);
  }
  const limit = settings.yaml_dictionary_code_point_limit;
  if (text.length > limit && text.replace(/[\udc00-\udfff]/g, "").length > limit) {
    throw new LogflumeError(
      "config",
      `${name} has more than ${limit} characters. Raise yaml_dictionary_code_point_limit.`,
    );
  }
  return readYamlEntries(text, name, settings.yaml_load_strategy === "streaming");
}

function parseDictionary(bytes: Buffer, format: Format, settings: Settings, loading: Loading<Dictionary>): Dictionary {
  const { name, previous, warn } = loading;
  const text = decodeTextFile(bytes, name);
  const blank = text.trim() === "";
  // A file that is being rewritten is empty for a moment.
  if (blank && previous) throw new LogflumeError("config", `${name} is empty`);
  const remarks = new Remarks();
  const read = new Map<string, Value>();
  for (const [key, value] of blank ? [] : readEntries(text, format, settings, loading, remarks)) {
    if (read.has(key))
      remarks.add(`${name}: the key ${quoted(key)}`, "stands more than once, and the last one is used");
    if (settings.exact && !settings.regex && key !== key.trim()) {
      remarks.add(`${name}: the key ${quoted(key)}`, "has space around it, which a value must have too");
    }
    read.set(key, value);
  }
  if (read.size === 0) warn(`${name} has no entries`);
  for (const message of remarks.messages) warn(message);
  const entries = previous && settings.refresh_behaviour === "merge" ? new Map([...previous.entries, ...read]) : read;
  try {
    return { entries, translate: compileTranslator(entries, settings) };
  } catch (error) {
    throw new LogflumeError("config", `${name}: ${messageOf(error)}`);
  }
}

export function openDictionary(location: string, settings: Settings, context: Context): Lookup<Dictionary> {
  const format = formatOf(location);
  if (!format) throw context.problem("dictionary_path", "a dictionary's name must end in .yml, .yaml, .json or .csv");
  return new Lookup<Dictionary>(
    {
      setting: "dictionary_path",
      location,
      refreshSeconds: settings.refresh_interval,
      parse: (bytes, loading) => parseDictionary(bytes, format, settings, loading),
    },
    context,
  );
}
