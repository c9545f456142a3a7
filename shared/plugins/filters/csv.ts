import type { Event } from "../../core/event/event.ts";
import { compileField, dynamicField, type FieldRef } from "../../core/event/field.ts";
import { describeType, type Value, valuesEqual } from "../../core/event/value.ts";
import { compileEach } from "../../core/pipeline/compile-each.ts";
import type { Outcome } from "../../core/pipeline/filter.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { CELL_CONVERSIONS } from "../../engines/csv/conversions.ts";
import { type Cell, parseCsvRow } from "../../engines/csv/row.ts";
import { type CsvSettings, settings } from "../../engines/csv/settings.ts";
import { LogflumeError } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";

type Column = (event: Event, cell: Cell) => void;

function compileColumn(name: string, { target, convert }: CsvSettings, resolve: (name: string) => FieldRef): Column {
  const parents = target?.path.map((key) => `[${key}]`).join("") ?? "";
  const { set } = resolve(parents + (name.startsWith("[") ? name : `[${name}]`));
  const type = convert.get(name);
  if (type === undefined) return set;
  const conversion = CELL_CONVERSIONS[type];
  return (event, cell) => set(event, cell === null ? null : (conversion(cell) ?? cell));
}

function cellsOf(row: Value, { source, separator, quote_char }: CsvSettings): Cell[] {
  if (typeof row === "string" && row !== "") return parseCsvRow(row, separator, quote_char);
  throw new LogflumeError("filter", `${source.name} is ${row === "" ? "empty" : describeType(row)}, not a row of CSV`);
}

/** A blob is read in slices, by any instance. Past its byte-order mark, a row is data even if it comes here first. */
function checkIsHeader({ origin }: Event): void {
  if (!(Number(/^byte (\d+)$/.exec(origin.position)?.[1]) > 4)) return;
  throw new LogflumeError(
    "filter",
    "autodetect_column_names has not seen the header row. Set columns, or read the file with the csv codec.",
  );
}

export default defineFilter({
  name: "csv",
  description: `Parses a field that holds one row of comma-separated values.

A row with bad quoting is tagged \`_csvparsefailure\`. Only the first row of the text is read. A missing source field is
not a failure.

\`autodetect_column_names\` keeps the header in the memory of one process, which suits standard input. Blobs are read in
slices and by several instances, so for them set \`columns\` with \`skip_header\`, or use the \`csv\` codec. A row from the
middle of a blob that comes before any header becomes a dead letter.`,
  settings,
  differences: [
    "`autodetect_column_names` never takes a row from the middle of a blob for the header.",
    "An empty cell in a `boolean` column is null, where Logstash fails the row.",
    "`date` and `date_time` take a time without a zone as UTC, not as the machine's time.",
    "Any line ending outside quotes ends the row, even if a cell has another kind in it.",
    "A `quote_char` that is not one character is refused at start-up and does not fail each event.",
  ],
  examples: [
    {
      title: "Named and typed columns, without the header row",
      config:
        'csv {\n  columns => ["rule", "port"]\n  convert => { "port" => "integer" }\n  skip_header => true\n  remove_field => ["message"]\n}',
      input: '{"message":"rule,port"}\n{"message":"\\"web, public\\",443"}',
      output: '{"rule":"web, public","port":443}',
    },
  ],
  create(given, context) {
    if (given.separator === "\\t") {
      context.warn("separator", 'as in Logstash, "\\t" is a backslash and a t. Type a real tab between the quotes.');
    }
    const fail = tagFailures(["_csvparsefailure"], context);
    const generated = memoize((index: number) => compileColumn(`column${index + 1}`, given, dynamicField));
    let names: Cell[] = given.columns;
    let columns: (Column | undefined)[] = compileEach(context, "columns", given.columns, (name) =>
      compileColumn(name, given, compileField),
    );
    let headerId: string | undefined;

    const takeHeader = (event: Event, cells: Cell[]): void => {
      // Compiled at first use: a bad name must fail the rows, and not pass the header's role to the next one.
      const named = memoize((name: string) => compileColumn(name, given, compileField));
      columns = cells.map((name) => (name ? (row, cell) => named(name)(row, cell) : undefined));
      [names, headerId] = [cells, event.id];
    };
    const store = (event: Event, cells: readonly Cell[]): void => {
      cells.forEach((cell, index) => {
        if (given.skip_empty_columns && !cell) return;
        const column = columns[index] ?? (given.autogenerate_column_names ? generated(index) : undefined);
        column?.(event, cell);
      });
      context.applyCommonOptions(event);
    };
    const awaitsHeader = (): boolean => given.autodetect_column_names && names.length === 0;
    // The row that gave the names is dropped again when its slice is retried.
    const isHeader = (event: Event, cells: Cell[]): boolean =>
      (given.skip_header && names.length > 0 && valuesEqual(cells, names)) ||
      (headerId !== undefined && event.id === headerId);
    const parse = (event: Event, row: Value): void => {
      const cells = cellsOf(row, given);
      if (awaitsHeader()) takeHeader(event, cells);
      if (isHeader(event, cells)) event.cancel();
      else store(event, cells);
    };

    return {
      filter(event): Outcome {
        const row = given.source.get(event);
        if (row === undefined || row === null || row === false) return "unmatched";
        if (awaitsHeader()) checkIsHeader(event);
        try {
          if (row === "" && given.skip_empty_rows) event.tag("_csvskippedemptyfield");
          else parse(event, row);
          return "unmatched";
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});
