import { literalToValue } from "../../../core/config/literal.ts";
import { compileField } from "../../../core/event/field.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { messageOf } from "../../../support/errors.ts";
import { compileTranslator, type Translator } from "./dictionary.ts";
import { formatOf, openDictionary } from "./dictionary-file.ts";
import { type Context, SETTINGS, type Settings } from "./settings.ts";
import { compileUpdate, isSameField, type UpdateOptions } from "./update.ts";

function resolveFields(settings: Settings, context: Context): UpdateOptions {
  if (settings.source && settings.field) context.report("field", "field is the older name of source. Set only source.");
  if (settings.target && settings.destination) {
    context.report("destination", "destination is the older name of target. Set only target.");
  }
  const source = settings.source ?? settings.field;
  if (!source) throw context.problem(undefined, "translate needs a source: the field to look up");
  const target =
    settings.target ?? settings.destination ?? (context.ecs === "disabled" ? compileField("translation") : source);
  const inPlace = isSameField(source, target);
  if (inPlace && settings.override === false) {
    context.report(
      "override",
      "with override => false a field is never translated in place. Remove it, or set a target.",
    );
  }
  return {
    source,
    target,
    iterateOn: settings.iterate_on,
    override: settings.override ?? inPlace,
    fallback: settings.fallback,
  };
}

function warnOfTraps(settings: Settings, context: Context): void {
  const { dictionary_path: location } = settings;
  const format = location === undefined ? undefined : formatOf(location);
  const needs = (met: boolean, what: string, ...names: (keyof Settings)[]): void => {
    for (const name of names)
      if (!met && context.given(name)) context.warn(name, `${name} has no effect without ${what}`);
  };
  needs(location !== undefined, "dictionary_path", "refresh_interval", "refresh_behaviour");
  needs(format === "csv", "a CSV dictionary", "csv_header", "csv_separator");
  needs(format === "yaml", "a YAML dictionary", "yaml_dictionary_code_point_limit", "yaml_load_strategy");
  needs(settings.csv_header, "csv_header", "csv_key_column");
  needs(settings.exact || !settings.regex, "exact => true: the keys are replaced as plain text", "regex");
  if (location === undefined && settings.dictionary.size === 0) {
    context.warn(undefined, "without dictionary or dictionary_path, no key matches");
  }
}

function inlineTranslator(settings: Settings, context: Context): Translator {
  const entries = new Map(Array.from(settings.dictionary, ([key, value]) => [key, literalToValue(value)]));
  try {
    return compileTranslator(entries, settings);
  } catch (error) {
    throw context.problem("dictionary", messageOf(error));
  }
}

export default defineFilter({
  name: "translate",
  description: `Looks a field up in a dictionary, and stores the value that it finds.

The dictionary is inline, or a YAML, JSON or CSV file in any common encoding. Values keep their type, so they can be objects and lists; those of a CSV file are text. A miss adds no tag: use \`fallback\`.

An exact lookup hardly slows as the dictionary grows, and 100,000 entries load in under a second. YAML takes several seconds for as many if it has anchors, braces, escapes, multi-line text or more than two levels. With \`regex\` the keys are tried one by one, so keep those dictionaries short.`,
  settings: SETTINGS,
  differences: [
    "`dictionary_path` can be a blob URL. `csv_header`, `csv_key_column` and `csv_separator` are additions.",
    "A file may be UTF-16 or Windows-1252, and its extension upper case. A CSV file may use semicolons, tabs or bars; one whose separator is in doubt is refused until `csv_separator` is set.",
    "YAML keys are text as written, so an unquoted `443` or `NO` matches. Unquoted values that look like dates, times, symbols or numbers with commas stay text.",
    '`yaml_load_strategy => "streaming"` types values as in Logstash, but does not save memory.',
    "A refresh happens before a batch, not on a timer. A bad or empty file never leaves the dictionary half loaded or empty.",
    "`name` and `[name]` count as the same field when `source`, `target` and `iterate_on` are compared.",
    "A `target` that cannot be set makes the event a dead letter. Logstash logs it and goes on.",
    "With `exact => false` an empty key is ignored.",
  ],
  packages: ["csv-parse", "yaml"],
  examples: [
    {
      title: "Name the service on a port",
      config: `translate {
  source => "[destination][port]"
  target => "[network][protocol]"
  dictionary => { "22" => "ssh" "443" => "https" }
  fallback => "other"
}`,
      input: '{"destination":{"port":443}}\n{"destination":{"port":9999}}',
      output:
        '{"destination":{"port":443},"network":{"protocol":"https"}}\n{"destination":{"port":9999},"network":{"protocol":"other"}}',
    },
    {
      title: "An object from a CSV file with a header",
      config:
        'translate {\n  source => "ip"\n  target => "asset"\n  dictionary_path => "assets.csv"\n  csv_header => true\n}',
      files: { "assets.csv": "ip,name,team\n10.0.0.4,web-1,shop\n10.0.0.5,db-1,data\n" },
      input: '{"ip":"10.0.0.5"}',
      output: '{"ip":"10.0.0.5","asset":{"name":"db-1","team":"data"}}',
    },
    {
      title: "Patterns as keys",
      config:
        'translate {\n  source => "status"\n  target => "outcome"\n  regex => true\n  dictionary => { "^[23]" => "success" "^[45]" => "failure" }\n}',
      input: '{"status":503}',
      output: '{"status":503,"outcome":"failure"}',
    },
  ],
  create(settings, context) {
    const fields = resolveFields(settings, context);
    warnOfTraps(settings, context);
    const location = settings.dictionary_path;
    if (location === undefined) return { filter: compileUpdate(fields, inlineTranslator(settings, context)) };
    if (settings.dictionary.size > 0) context.report("dictionary_path", "set dictionary or dictionary_path, not both");
    const file = openDictionary(location, settings, context);
    return {
      probe: file.probe,
      start: file.start,
      beforeBatch: file.beforeBatch,
      filter: compileUpdate(fields, (text) => file.table.translate(text)),
    };
  },
});
