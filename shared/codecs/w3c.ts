import { setting, types } from "../config/setting.ts";
import type { FieldRef } from "../event/field.ts";
import { parseNumber } from "../event/numbers.ts";
import { Timestamp } from "../event/timestamp.ts";
import { type Fields, setOwn, type Value } from "../event/value.ts";
import type { Decoder } from "../pipeline/codec.ts";
import { defineCodec } from "../pipeline/plugin.ts";
import { memoize } from "../support/lazy.ts";
import { placeAt, targetSetting } from "./json-decoding.ts";
import { charsetSetting, keepOriginal } from "./text-settings.ts";

const NUMERIC = /^(?:[cs]-port|(?:sc|cs)-bytes|sc-(?:sub|win32-)?status|time-taken)$/i;
const FIELDS_DIRECTIVE = /^#Fields:/i;

type Column = { name: string; read(cell: string): Value };

function toColumn(name: string): Column {
  if (NUMERIC.test(name)) return { name, read: (cell) => (/^\d+(?:\.\d+)?$/.test(cell) ? parseNumber(cell) : cell) };
  return { name, read: /^cs\(User-Agent\)$/i.test(name) ? (cell) => cell.replaceAll("+", " ") : (cell) => cell };
}

const columnsOf = memoize((header: string): Column[] => header.split(/\s+/).map(toColumn), 100);

function cellsOf(line: string, count: number): string[] {
  const cells = line.split(line.includes("\t") ? "\t" : " ");
  if (cells.length === count) return cells;
  // IIS never quotes, but the format allows it.
  return Array.from(
    line.matchAll(/"((?:[^"]|"")*)"(?!\S)|\S+/g),
    ([cell, quoted]) => quoted?.replaceAll('""', '"') ?? cell,
  );
}

export interface W3cOptions {
  readonly charset: string;
  readonly keepsOriginal: boolean;
  readonly columns?: readonly string[] | undefined;
  readonly target?: FieldRef | undefined;
}

export function w3cDecoder({ charset, keepsOriginal, columns: given = [], target }: W3cOptions): Decoder {
  const [place, givenHeader] = [placeAt(target), given.join(" ")];
  return {
    framing: "lines",
    delimiter: "\n",
    charset,
    readHeader(record, header) {
      // Files that were joined keep their byte-order marks.
      const line = record.startsWith("\ufeff") ? record.slice(1) : record;
      if (!line.startsWith("#")) return undefined;
      return FIELDS_DIRECTIVE.test(line) ? line.replace(FIELDS_DIRECTIVE, "").trim() : (header ?? "");
    },
    decode(line, sink, header) {
      if (line.trim() === "") return;
      const columns = header || givenHeader ? columnsOf(header || givenHeader) : [];
      const cells = cellsOf(line, columns.length);
      if (cells.length !== columns.length) return sink.add({ message: line, tags: ["_w3cparsefailure"] });
      const row: Fields = {};
      for (const [index, { name, read }] of columns.entries()) {
        const cell = cells[index] as string;
        if (cell !== "-") setOwn(row, name, read(cell));
      }
      const fields = place(row);
      const time = row.date && row.time ? Timestamp.parse(`${row.date}T${row.time}`) : undefined;
      if (time) fields["@timestamp"] = time;
      sink.add(keepsOriginal ? keepOriginal(fields, line) : fields);
    },
  };
}

export default defineCodec({
  name: "w3c",
  description: `Reads W3C extended logs, as IIS and App Service write them. The last \`#Fields\` line names the fields, and may change
within a file. \`date\` and \`time\` give \`@timestamp\`, in UTC. A \`-\` is left out; ports, statuses, byte counts and \`time-taken\` are
numbers; and \`+\` in the user agent becomes a space.

A line with another number of columns than its header is kept in \`message\` and tagged \`_w3cparsefailure\`.`,
  settings: {
    charset: charsetSetting,
    columns: setting(types.listOf(types.string), "The columns of lines that come before any `#Fields` line."),
    target: targetSetting,
  },
  examples: [
    {
      title: "Columns that change",
      config: "w3c",
      ecs: "disabled",
      input:
        "#Fields: date time c-ip sc-status\n2026-02-01 08:00:30 203.0.113.9 200\n#Fields: cs-username cs(User-Agent)\n- curl/8.5+(linux)\n",
      output:
        '{"@timestamp":"2026-02-01T08:00:30.000Z","date":"2026-02-01","time":"08:00:30","c-ip":"203.0.113.9","sc-status":200}\n{"cs(User-Agent)":"curl/8.5 (linux)"}',
    },
  ],
  create: ({ charset, columns, target }, { ecs }) => ({
    decoder: w3cDecoder({ charset, columns, target, keepsOriginal: ecs !== "disabled" }),
  }),
});
