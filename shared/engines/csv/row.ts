import { LogflumeError } from "../../support/errors.ts";

/** An empty cell is null, unless it is written as a pair of quotes. */
export type Cell = string | null;

function malformed(cause: string, at: number): Error {
  return new LogflumeError("malformed", `${cause} at character ${at + 1}`);
}

const isLineEnd = (code: number): boolean => code === 10 || code === 13;

/** Adds the quoted cell that opens at `start`, and gives the position after it. */
function addQuoted(cells: Cell[], text: string, start: number, quote: string): number {
  let close = text.indexOf(quote, start + 1);
  while (close >= 0 && text[close + 1] === quote) close = text.indexOf(quote, close + 2);
  if (close < 0) throw malformed("a quote is not closed", start);
  const inside = text.slice(start + 1, close);
  cells.push(inside.includes(quote) ? inside.split(quote + quote).join(quote) : inside);
  return close + 1;
}

function addBare(cells: Cell[], text: string, start: number, separator: string, quote: string): number {
  const [separatorCode, quoteCode] = [separator.charCodeAt(0), quote.charCodeAt(0)];
  let end = start;
  for (; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if ((code === separatorCode && text.startsWith(separator, end)) || isLineEnd(code)) break;
    if (code === quoteCode) throw malformed("a quote is inside an unquoted cell", end);
  }
  cells.push(end === start ? null : text.slice(start, end));
  return end;
}

/**
 * The cells of the first row of `text`, as Ruby's `CSV.parse_line` gives them. Throws on bad quoting.
 * csv-parse is not used because it sets up a parser for each call, which costs many times the parsing of one row.
 */
export function parseCsvRow(text: string, separator: string, quote: string): Cell[] {
  const cells: Cell[] = [];
  if (text === "" || isLineEnd(text.charCodeAt(0))) return cells;
  for (let at = 0; ; at += separator.length) {
    at = text[at] === quote ? addQuoted(cells, text, at, quote) : addBare(cells, text, at, separator, quote);
    if (at === text.length || isLineEnd(text.charCodeAt(at))) return cells;
    if (!text.startsWith(separator, at)) throw malformed("text follows a closing quote", at);
  }
}

/** `parseCsvRow`, or undefined on bad quoting. */
export function cellsOrNothing(text: string, separator: string, quote: string): Cell[] | undefined {
  try {
    return parseCsvRow(text, separator, quote);
  } catch {
    return undefined;
  }
}
