import type { Preamble } from "../framing/rules.ts";
import { declaredSeparator, isFilled, likelySeparators, SEPARATOR_NAMES, withoutQuoted } from "./dialect.ts";
import type { Cell } from "./row.ts";

export interface Expected {
  /** The separator, if the pipeline names one. */
  readonly separator: string | undefined;
  readonly hasHeader: boolean;
  /** How many columns the pipeline names. */
  readonly width: number;
  /** Undefined for bad quoting. */
  cellsOf(row: string, separator: string): Cell[] | undefined;
}

export const separatorsOf = (row: string): string[] => likelySeparators([withoutQuoted(row)]);

/** A stored header is its row as it is written, after Excel's `sep=` line if the file has a separator of its own. */
const separatorLine = (separator: string): string => `sep=${separator}\n`;

export function splitHeader(header = ""): { separator?: string; names: string } {
  const separator = header[5] === "\n" ? declaredSeparator(header.slice(0, 5)) : undefined;
  return { separator, names: separator === undefined ? header : header.slice(6) };
}

type Table = { row?: string; separator?: string | undefined; warning?: string };

const TITLE = "the text above the header row is taken for a title, and skipped. If it is not one, set columns.";

function undecided(row: string, marks: string[], chosen = ","): string {
  const all = marks.map((mark) => SEPARATOR_NAMES.get(mark)).join(" and ");
  return `the ${row} has ${all}, and is split at the ${SEPARATOR_NAMES.get(chosen)}. Set separator to settle it.`;
}

/** The separator of the table that `rows` start. Undefined if it must see another row. */
function separate([row = "", next]: string[], isAll: boolean, { separator, cellsOf }: Expected): Table | undefined {
  const marks = separator === undefined ? separatorsOf(row) : [separator];
  if (marks.length < 2) return { row, separator: marks[0] };
  if (next === undefined && !isAll) return undefined;
  const fitting = marks.filter((mark) => cellsOf(row, mark)?.length === cellsOf(next ?? row, mark)?.length);
  const [chosen = ","] = fitting.length > 0 ? fitting : marks;
  if (fitting.length === 1) return { row, separator: chosen };
  return { row, separator: chosen, warning: undecided("header", marks, chosen) };
}

/** Tells titles above a header from a table of one column. `lines` has the empty lines that `rows` leaves out. */
function findHeader(lines: string[], rows: string[], isAll: boolean, expected: Expected): Table | undefined {
  const cellsOf = (row: string): Cell[] | undefined =>
    expected.cellsOf(row, expected.separator ?? separatorsOf(row)[0] ?? ",");
  const start = rows.findIndex((row) => cellsOf(row)?.slice(1).some(isFilled) ?? true);
  if (start === 0) return separate(rows, isAll, expected);
  const [first = ""] = rows;
  const plain = separate([first], true, expected);
  const isMarked = (cellsOf(first)?.length ?? 0) > 1 || /^(?:#|```)/.test(first);
  // One word above another lone cell heads a column. Deciding that now keeps a slow stream from waiting.
  if (!isMarked && !/\s/.test(first) && start !== 1 && rows.length > 1) return plain;
  const [header, next] = start < 0 ? [] : rows.slice(start);
  if (next === undefined && !isAll) return undefined;
  const table = header === undefined ? undefined : separate(rows.slice(start), true, expected);
  if (header === undefined || table?.separator === undefined) return plain;
  const names = expected.cellsOf(header, table.separator);
  const isSetApart = isMarked || lines.indexOf(header) - lines.indexOf(first) > start;
  // A row with a cell that spans lines cannot be counted by its first line.
  const below = next === undefined ? undefined : expected.cellsOf(next, table.separator);
  const fits = below ? below.length === names?.length : isSetApart;
  if (!fits || !names?.filter(isFilled).every((name) => /\p{L}/u.test(name ?? ""))) return plain;
  if (isSetApart || table.separator === (expected.separator ?? ",")) return { warning: TITLE, ...table };
  const kind = SEPARATOR_NAMES.get(table.separator);
  return { ...plain, warning: `this is read as one column. If it is a title and a table with ${kind}, set separator.` };
}

/** Without a header, another separator counts only if it gives the first row its named columns, and commas do not. */
function fitColumns(row: string, { separator, width, cellsOf }: Expected): Table {
  if (separator !== undefined || width < 2) return { separator };
  const fitting = separatorsOf(row).filter((mark) => cellsOf(row, mark)?.length === width);
  return {
    separator: fitting[0],
    warning: fitting.length > 1 ? undecided("first row", fitting, fitting[0]) : undefined,
  };
}

/** Finds the separator and the first row of the table in a file's first `lines`. Undefined if it must see more. */
export function findTable(lines: string[], isAll: boolean, given: Expected): Preamble | undefined {
  const declared = declaredSeparator(lines[0] ?? "");
  const expected = { ...given, separator: given.separator ?? declared };
  const skipped = declared === undefined ? 0 : 1;
  const rows = lines.slice(skipped).filter((line) => /[^\s,;|]/.test(line));
  if (rows.length === 0 && !isAll) return undefined;
  const table = given.hasHeader ? findHeader(lines, rows, isAll, expected) : fitColumns(rows[0] ?? "", expected);
  if (!table) return undefined;
  const { row = "", separator = expected.separator ?? ",", warning } = table;
  const isOwn = given.separator === undefined && (declared !== undefined || separator !== ",");
  return { lines: row ? lines.indexOf(row) : skipped, header: isOwn ? separatorLine(separator) : undefined, warning };
}
