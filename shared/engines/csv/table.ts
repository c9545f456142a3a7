import { parseFieldPath, setPath } from "../../core/event/field-path.ts";
import { type Fields, setOwn } from "../../core/event/value.ts";
import type { RecordSink } from "../../core/pipeline/codec.ts";
import { memoize } from "../../support/lazy.ts";
import type { Quoting } from "../framing/rules.ts";
import { quoted } from "../lookup/remarks.ts";
import { CELL_CONVERSIONS, type CellType } from "./conversions.ts";
import { isFilled, SEPARATOR_NAMES } from "./dialect.ts";
import { separatorsOf, splitHeader } from "./preamble.ts";
import { type Cell, cellsOrNothing } from "./row.ts";

export interface TableOptions {
  /** Without it, each file's own is found. */
  readonly separator?: string | undefined;
  readonly quote_char?: string;
  readonly columns?: readonly string[];
  readonly autogenerate_column_names?: boolean;
  readonly convert?: ReadonlyMap<string, CellType>;
}

type Column = (row: Fields, cell: Cell, sink: RecordSink) => void;

/** How the rows under one header are read. */
export interface Table extends Quoting {
  /** The number of columns up to the last that has a name. */
  readonly width: number;
  /** What is wrong with the header. */
  readonly flaw: string | undefined;
  /** Whether cells past the named ones are left out on purpose. */
  readonly dropsRest: boolean;
  columnAt(index: number): Column | undefined;
  /** Whether a row has a cell for each column's name. `moved` ones may be data, as `out,in` under `in,out` is. */
  namedIn(row: string): "same" | "moved" | undefined;
  /** Takes out the space after each separator, in a file whose header has it. */
  tidy(row: string): string;
}

function toColumn(name: string, type: CellType | undefined): Column {
  const path = parseFieldPath(name) ?? [name];
  const [key = name] = path;
  return (row, cell, sink) => {
    const value = type && cell !== null ? CELL_CONVERSIONS[type](cell) : cell;
    if (value === undefined && isFilled(cell))
      sink.warn(`a cell of ${quoted(name)} is not the ${type} that convert asks for, so it stays text.`);
    if (path.length === 1) setOwn(row, key, value ?? cell);
    else setPath(row, path, value ?? cell, name);
  };
}

/** An address, a date or a time. */
const LIKE_A_VALUE = /^\d+[.:/-]\d+[.:/-]\d/;

function flawOf(names: string[], convert: TableOptions["convert"]): string | undefined {
  const value = names.find((name) => LIKE_A_VALUE.test(name));
  if (value) return `the row that is taken for the header has ${quoted(value)}. If it is data or a title, set columns.`;
  if (names.length === 1 && separatorsOf(names[0] as string).length > 0)
    return "the header is one cell that has separators in it. If whole rows are quoted, save the file again as a table.";
  const twice = names.find((name, index) => name !== "" && names.indexOf(name) < index);
  if (twice) return `the header has ${quoted(twice)} twice, and only the last is kept. Set columns to name them apart.`;
  const missing = [...(convert?.keys() ?? [])].find((name) => !names.includes(name) && !/^column\d+$/.test(name));
  return missing && `convert names the column ${quoted(missing)}, which the header does not have.`;
}

function nameFinder(names: readonly string[], separator: string, quote: string): Table["namedIn"] {
  const filled = names.filter(isFilled);
  return (row) => {
    if (filled.length < 2 || !filled.every((name) => row.includes(name))) return undefined;
    const cells = cellsOrNothing(row, separator, quote)?.map((cell) => cell?.trim()) ?? [];
    if (!filled.every((name) => cells.includes(name))) return undefined;
    return names.every((name, index) => !name || cells[index] === name) ? "same" : "moved";
  };
}

function spaceRemover(separator: string, quote: string): Table["tidy"] {
  // Of the pieces between quotes, every other one is outside them.
  const remove = (piece: string, index: number): string =>
    index % 2 === 0 ? piece.split(`${separator} `).join(separator) : piece;
  return (row) => row.split(quote).map(remove).join(quote);
}

export function tableOf(header: string | undefined, options: TableOptions): Table {
  const { quote_char: quote = '"', columns = [], autogenerate_column_names: generates = true, convert } = options;
  const stored = splitHeader(header);
  // A header that an earlier release stored does not name its separator.
  const separator = options.separator ?? stored.separator ?? separatorsOf(stored.names)[0] ?? ",";
  const written = cellsOrNothing(stored.names, separator, quote) ?? [];
  const isSpaced = written.length > 1 && written.slice(1).every((cell) => cell?.startsWith(" "));
  const names = written.length > 0 ? written.map((cell) => cell?.trim() ?? "") : columns;
  const columnAt = (index: number): Column | undefined => {
    const name = names[index] || (generates ? `column${index + 1}` : undefined);
    const column = name === undefined ? undefined : toColumn(name, convert?.get(name));
    // A separator at the end of every row is not a column.
    const isSpare = index < written.length && !names[index];
    return column && isSpare ? (row, cell, sink) => cell !== null && column(row, cell, sink) : column;
  };
  return {
    quote,
    separator,
    isSpaced,
    width: names.findLastIndex(isFilled) + 1,
    flaw: written.length > 0 ? flawOf([...names], convert) : undefined,
    dropsRest: !generates && columns.length > 0,
    columnAt: memoize(columnAt),
    namedIn: nameFinder(names, separator, quote),
    tidy: isSpaced ? spaceRemover(separator, quote) : (row) => row,
  };
}

/** Why the row may have been misread. */
export function doubtAbout(cells: readonly Cell[], text: string, table: Table): string | undefined {
  const { width, flaw } = table;
  const other = cells.length === 1 ? separatorsOf(text).find((mark) => mark !== table.separator) : undefined;
  if (other)
    return `a row is read as one cell, but has ${SEPARATOR_NAMES.get(other)}. If they part cells, set separator.`;
  if (table.namedIn(text) === "moved")
    return "a row names the columns in another order. If it is a header, the rows below it are misread: check columns, and give each order a blob of its own.";
  if (cells.length < width) return "a row has fewer cells than there are columns. Check separator and columns.";
  if (width > 0 && cells.length > width && !table.dropsRest && cells.slice(width).some(isFilled))
    return "a row has more cells than there are column names. If the first row is not the header, set columns; else check separator.";
  return flaw;
}
