import { setting, types } from "../../core/config/setting.ts";
import { dynamicField } from "../../core/event/field.ts";
import { stringifyJson } from "../../core/event/json.ts";
import { rubyText } from "../../core/event/text.ts";
import { isMap, type Value } from "../../core/event/value.ts";
import type { Codec } from "../../core/pipeline/codec.ts";
import { defineCodec } from "../../core/pipeline/plugin.ts";
import { csvDecoder } from "../../engines/csv/decoder.ts";
import { settings as filterSettings } from "../../engines/csv/settings.ts";
import { charsetSetting } from "../../engines/formats/settings.ts";

function csvEncoder(
  separator: string,
  quote: string,
  columns: readonly string[],
  includesHeaders: boolean,
): Codec["encode"] {
  const toCell = (value: Value | undefined): string => {
    if (value === undefined || value === null) return "";
    const text = isMap(value) || Array.isArray(value) ? stringifyJson(value) : rubyText(value);
    const needsQuotes = text === "" || text.includes(separator) || text.includes(quote) || /[\r\n]/.test(text);
    return needsQuotes && quote !== "\0" ? quote + text.split(quote).join(quote + quote) + quote : text;
  };
  const toLine = (values: readonly (Value | undefined)[]): string => `${values.map(toCell).join(separator)}\n`;
  const fields = columns.map(dynamicField);
  let owesHeader = includesHeaders;
  return (event, writer) => {
    const all = columns.length === 0 ? event.toMap() : undefined;
    const header = owesHeader ? toLine(all ? Object.keys(all) : columns) : "";
    owesHeader = false;
    writer.text(header + toLine(all ? Object.values(all) : fields.map((field) => field.get(event))));
  };
}

const { separator, quote_char, autogenerate_column_names, skip_empty_columns, convert, target } = filterSettings;

export default defineCodec({
  name: "csv",
  description: `Reads and writes comma-separated values. A quoted cell may span lines, up to 1 MiB. Each blob has its own
header row, which is remembered when reading resumes. A row with bad quoting is kept in \`message\` and tagged \`_csvparsefailure\`.

A file may be as a spreadsheet saves it. Unless \`separator\` is set, each file's own is found: from a \`sep=\` line, from the
header, or from a first row that has as many cells as there are \`columns\`. It can be a comma, a semicolon, a tab or a bar.
A title above a detected header is skipped with a warning. Lines may end in carriage returns.

The log warns once for each file if a row does not fit its columns, a cell is not of its \`convert\` type, or the text is not
in the \`charset\`.`,
  settings: {
    charset: charsetSetting,
    columns: setting(
      types.listOf(types.string),
      "The field for each column. An output without it writes every field.",
    ).default([]),
    separator,
    quote_char,
    autodetect_column_names: setting(types.boolean, "Without `columns`, takes the names from the first row.").default(
      false,
    ),
    autogenerate_column_names,
    skip_empty_columns,
    convert,
    target,
    include_headers: setting(types.boolean, "Whether an output writes the column names before its first row.").default(
      false,
    ),
  },
  differences: [
    "It cuts its input into rows itself. Logstash reads only the first row of whatever the input gives it.",
    "A detected header belongs to its blob, and a later row that repeats it, or adds columns to it, takes its place. Empty lines, and rows of nothing but separators, give no event.",
    "Space around a detected column name is dropped. If the header has a space after each separator, the rows lose theirs too.",
    "Without `separator`, a file's own separator is found. Logstash always takes the comma.",
    "An output writes `columns` in their given order, and objects and lists as JSON.",
  ],
  examples: [
    {
      title: "Names from the header row",
      config: 'csv { autodetect_column_names => true convert => { "port" => "integer" } }',
      input: 'rule,port\n"web, public",443\n',
      output: '{"rule":"web, public","port":443}',
    },
  ],
  create(settings, context) {
    if (settings.separator === "\\t")
      context.warn("separator", 'as in Logstash, "\\t" is a backslash and a t. Type a real tab between the quotes.');
    return {
      decoder: csvDecoder({ ...settings, separator: context.given("separator") ? settings.separator : undefined }),
      encode: csvEncoder(settings.separator, settings.quote_char, settings.columns, settings.include_headers),
    };
  },
});
