import type { FieldRef } from "../../core/event/field.ts";
import { parseFieldPath, setPath } from "../../core/event/field-path.ts";
import { type Fields, setOwn } from "../../core/event/value.ts";
import { memoize } from "../../support/lazy.ts";
import { placeAt } from "../formats/json.ts";
import type { FramedDecoder } from "../framing/rules.ts";
import { CELL_CONVERSIONS, type CellType } from "./conversions.ts";
import { type Cell, parseCsvRow } from "./row.ts";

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
