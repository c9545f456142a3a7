import type { FieldRef } from "../../core/event/field.ts";
import type { Fields } from "../../core/event/value.ts";
import { memoize } from "../../support/lazy.ts";
import { placeAt } from "../formats/json.ts";
import type { FramedDecoder } from "../framing/rules.ts";
import { declaredSeparator, isFilled } from "./dialect.ts";
import { findTable, splitHeader } from "./preamble.ts";
import { cellsOrNothing } from "./row.ts";
import { doubtAbout, type TableOptions, tableOf } from "./table.ts";

export interface CsvOptions extends TableOptions {
  readonly charset: string;
  readonly autodetect_column_names?: boolean;
  readonly skip_empty_columns?: boolean;
  readonly target?: FieldRef | undefined;
}

const BAD_QUOTING = "a row has a quote out of place, and is tagged _csvparsefailure. Check quote_char and separator.";

export function csvDecoder(options: CsvOptions): FramedDecoder {
  const { charset, separator, quote_char: quote = '"', columns = [] } = options;
  const hasHeader = Boolean(options.autodetect_column_names) && columns.length === 0;
  const place = placeAt(options.target);
  const tableFor = memoize((header: string | undefined) => tableOf(header, options), 100);
  const cellsOf = (row: string, mark: string): ReturnType<typeof cellsOrNothing> => cellsOrNothing(row, mark, quote);
  const readHeader = (row: string, header: string | undefined): string | undefined => {
    const { names } = splitHeader(header);
    const table = tableFor(header);
    if (names === "") return cellsOf(row, table.separator)?.some(isFilled) ? (header ?? "") + row : undefined;
    // Files that were joined repeat their start, and a writer that gains a column writes its header again.
    if (row === names || declaredSeparator(row) === table.separator) return header;
    return table.namedIn(row) === "same" ? header?.slice(0, -names.length) + row : undefined;
  };
  return {
    framing: "lines",
    delimiter: "\n",
    charset,
    endsAtReturn: true,
    quoting: quote === "\0" ? undefined : tableFor,
    readPreamble: (lines, isAll) => findTable(lines, isAll, { separator, hasHeader, width: columns.length, cellsOf }),
    readHeader: hasHeader ? readHeader : undefined,
    decode(text, sink, header) {
      const table = tableFor(header);
      const cells = cellsOf(table.tidy(text), table.separator);
      if (!cells) {
        sink.warn(BAD_QUOTING);
        return sink.add({ message: text, tags: ["_csvparsefailure"] });
      }
      if (!cells.some(isFilled) && !text.includes(quote)) return;
      const doubt = doubtAbout(cells, text, table);
      if (doubt) sink.warn(doubt);
      const row: Fields = {};
      for (const [index, cell] of cells.entries())
        if (cell || !options.skip_empty_columns) table.columnAt(index)?.(row, cell, sink);
      sink.add(place(row));
    },
  };
}
