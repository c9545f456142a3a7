import { type SettingsOf, setting, types } from "../../core/config/setting.ts";
import { CELL_CONVERSIONS, type CellType } from "./conversions.ts";

const quoteCharacter = types.parsed("character", (text) => {
  if (text === "\\x00") return "\0";
  if (text.length !== 1) throw new Error(`it must be one character. Write '"' for a double quote.`);
  return text;
});

const separator = types.parsed("string", (text) => {
  if (text === "") throw new Error("it must not be empty");
  return text;
});

export const settings = {
  source: setting(types.field, "The field that holds the row.").default("message"),
  target: setting(types.field, "The field under which the columns go. Without it, the top level."),
  columns: setting(types.listOf(types.string), "The field for each column, in order.").default([]),
  separator: setting(separator, "The text between cells. For a tab, type a real tab between the quotes.").default(","),
  quote_char: setting(quoteCharacter, "The character that quotes a cell. `\\x00` turns quoting off.").default('"'),
  autogenerate_column_names: setting(
    types.boolean,
    "Stores a cell that has no name as `column1`, `column2` and so on. With `false`, it is left out.",
  ).default(true),
  autodetect_column_names: setting(
    types.boolean,
    "Without `columns`, takes the names from the first event, and drops it. See the note above.",
  ).default(false),
  skip_header: setting(types.boolean, "Drops each row that equals the column names.").default(false),
  skip_empty_columns: setting(types.boolean, "Leaves out empty cells, which are otherwise null.").default(false),
  skip_empty_rows: setting(
    types.boolean,
    "Tags empty text `_csvskippedemptyfield` and not `_csvparsefailure`.",
  ).default(false),
  convert: setting(
    types.hashOf(types.oneOf(...(Object.keys(CELL_CONVERSIONS) as CellType[]))),
    "The type for each column. A cell that is not of the type stays text. As in Logstash, an integer with a leading " +
      "zero is octal. `date` reads `2024-03-05` and `Mar 5, 2024`; `date_time` reads ISO 8601 and `Mar 5 14:07:09 2024`.",
  ).default({}),
};

export type CsvSettings = SettingsOf<typeof settings>;
