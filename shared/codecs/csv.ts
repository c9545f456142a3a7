import { setting, types } from "../config/setting.ts";
import { dynamicField, type FieldRef } from "../event/field.ts";
import { parseFieldPath, setPath } from "../event/field-path.ts";
import { stringifyJson } from "../event/json.ts";
import { rubyText } from "../event/text.ts";
import { type Fields, isMap, setOwn, type Value } from "../event/value.ts";
import { CELL_CONVERSIONS, type CellType } from "../filters/csv-conversions.ts";
import { type Cell, parseCsvRow } from "../filters/csv-row.ts";
import { settings as filterSettings } from "../filters/csv-settings.ts";
import type { FramedDecoder } from "../framing/rules.ts";
import type { Codec } from "../pipeline/codec.ts";
import { defineCodec } from "../pipeline/plugin.ts";
import { memoize } from "../support/lazy.ts";
import { placeAt } from "./json-decoding.ts";
import { charsetSetting } from "./text-settings.ts";

export interface CsvOptions {
  readonly charset: string;
  readonly separator?: string;
  readonly quote_char?: string;
  readonly columns?: readonly string[];
  readonly autodetect_column_names?: boolean;
  readonly autogenerate_column_names?: boolean;
  readonly skip_empty_columns?: boolean;
  readonly convert?: ReadonlyMap<string, CellType>;
  readonly target?: FieldRef | undefined;
}

type Column = (row: Fields, cell: Cell) => void;

function toColumn(name: string, type: CellType | undefined): Column {
  const path = parseFieldPath(name) ?? [name];
  const [key = name] = path;
  return (row, cell) => {
    const value = type && cell !== null ? (CELL_CONVERSIONS[type](cell) ?? cell) : cell;
    if (path.length === 1) setOwn(row, key, value);
    else setPath(row, path, value, name);
  };
}

export function csvDecoder(options: CsvOptions): FramedDecoder {
  const { charset, separator = ",", quote_char: quote = '"', columns = [], convert } = options;
  const { autodetect_column_names: detects, autogenerate_column_names: generates = true } = options;
  const place = placeAt(options.target);
  const named = (name: Cell): Column | undefined => (name ? toColumn(name, convert?.get(name)) : undefined);
  const generated = memoize((index: number) => named(`column${index + 1}`));
  const detected = memoize((header: string) => parseCsvRow(header, separator, quote).map(named), 100);
  const given = columns.map(named);
  const cellsOf = (text: string): Cell[] | undefined => {
    try {
      return parseCsvRow(text, separator, quote);
    } catch {
      return undefined;
    }
  };
  return {
    framing: "lines",
    delimiter: "\n",
    charset,
    quoting: quote === "\0" ? undefined : { quote, separator },
    readHeader:
      detects && columns.length === 0
        ? (row, header) => (row === header || (header === undefined && cellsOf(row)?.length) ? row : undefined)
        : undefined,
    decode(text, sink, header) {
      const cells = cellsOf(text);
      if (!cells) return sink.add({ message: text, tags: ["_csvparsefailure"] });
      if (cells.length === 0) return;
      const [row, known]: [Fields, (Column | undefined)[]] = [{}, header === undefined ? given : detected(header)];
      for (const [index, cell] of cells.entries()) {
        if (cell || !options.skip_empty_columns)
          (known[index] ?? (generates ? generated(index) : undefined))?.(row, cell);
      }
      sink.add(place(row));
    },
  };
}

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
header row, which is remembered when reading resumes. A row with bad quoting is kept in \`message\` and tagged \`_csvparsefailure\`.`,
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
    "A detected header belongs to its blob, and a later row that repeats it is dropped. Empty lines give no event.",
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
      decoder: csvDecoder(settings),
      encode: csvEncoder(settings.separator, settings.quote_char, settings.columns, settings.include_headers),
    };
  },
});
