import type { FieldRef } from "../../core/event/field.ts";
import { parseNumber } from "../../core/event/numbers.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import { type Fields, setOwn, type Value } from "../../core/event/value.ts";
import { memoize } from "../../support/lazy.ts";
import type { FramedDecoder } from "../framing/rules.ts";
import { placeAt } from "./json.ts";
import { keepOriginal } from "./settings.ts";

const NUMERIC = /^(?:[cs]-port|(?:sc|cs)-bytes|sc-(?:sub|win32-)?status|time-taken)$/i;
const FIELDS_DIRECTIVE = /^#\s*Fields\s*:/i;

type Column = { name: string; read(cell: string): Value };

function toColumn(name: string): Column {
  if (NUMERIC.test(name)) return { name, read: (cell) => (/^\d+(?:\.\d+)?$/.test(cell) ? parseNumber(cell) : cell) };
  if (!/^cs\(User-Agent\)$/i.test(name)) return { name, read: (cell) => cell };
  // A writer that keeps the spaces means its plus signs.
  return { name, read: (cell) => (cell.includes(" ") ? cell : cell.replaceAll("+", " ")) };
}

const columnsOf = memoize((header: string): Column[] => header.split(/\s+/).map(toColumn), 100);

const unquoted = (cell: string): string => /^"((?:[^"]|"")*)"$/.exec(cell)?.[1]?.replaceAll('""', '"') ?? cell;

/** IIS grows its file in steps, and after a crash goes on behind the zero bytes that it had not yet filled. */
const unpadded = (line: string): string => (line.charCodeAt(0) === 0 ? line.replace(/^\0+/, "") : line);

function cellsOf(line: string, count: number): string[] {
  const cells = line.split(line.includes("\t") ? "\t" : " ");
  // IIS never quotes, but the format allows it.
  if (cells.length === count) return line.includes('"') ? cells.map(unquoted) : cells;
  return (line.match(/"(?:[^"]|"")*"(?!\S)|\S+/g) ?? []).map(unquoted);
}

const MISFIT = "a line does not have the columns of the #Fields line before it";
const BAD_TIME =
  "date and time are not like 2026-03-01 10:00:00, so @timestamp is the time of reading. Add a date filter.";
const NO_FIELDS = "a line has no #Fields line before it, and columns is not set";

export interface W3cOptions {
  readonly charset: string;
  readonly keepsOriginal: boolean;
  readonly columns?: readonly string[] | undefined;
  readonly target?: FieldRef | undefined;
}

export function w3cDecoder({ charset, keepsOriginal, columns: given = [], target }: W3cOptions): FramedDecoder {
  const [place, givenHeader] = [placeAt(target), given.join(" ")];
  return {
    framing: "lines",
    delimiter: "\n",
    charset,
    endsAtReturn: true,
    readHeader(record, header) {
      const line = unpadded(record);
      if (!line.startsWith("#")) return undefined;
      return FIELDS_DIRECTIVE.test(line) ? line.replace(FIELDS_DIRECTIVE, "").trim() : (header ?? "");
    },
    decode(record, sink, header) {
      const line = unpadded(record);
      if (line.trim() === "") return;
      const columns = header || givenHeader ? columnsOf(header || givenHeader) : [];
      const cells = cellsOf(line, columns.length);
      if (cells.length !== columns.length) {
        sink.warn(`${columns.length > 0 ? MISFIT : NO_FIELDS}. It is tagged _w3cparsefailure.`);
        return sink.add({ message: line, tags: ["_w3cparsefailure"] });
      }
      const row: Fields = {};
      for (const [index, { name, read }] of columns.entries()) {
        const cell = cells[index] as string;
        if (cell !== "-") setOwn(row, name, read(cell));
      }
      const fields = place(row);
      const time = row.date && row.time ? Timestamp.parse(`${row.date}T${row.time}`) : undefined;
      if (time) fields["@timestamp"] = time;
      else if (row.time) sink.warn(BAD_TIME);
      sink.add(keepsOriginal ? keepOriginal(fields, line) : fields);
    },
  };
}
