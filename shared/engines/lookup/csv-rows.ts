import type { Options } from "csv-parse/sync";
import { codeOf, LogflumeError, messageOf } from "../../support/errors.ts";
import { requirePackage } from "../../support/require.ts";
import { declaredSeparator, likelySeparators, SEPARATOR_NAMES, withoutQuoted } from "../csv/dialect.ts";

/** A cell with nothing in it, not even quotes, is null. */
export type Row = (string | null)[];

const SAMPLE_CHARACTERS = 64 * 1024;

/** The separator that most rows have. Where every row has two kinds, only Logstash's comma coming first decides. */
function detectSeparator(text: string, name: string, warn: (message: string) => void): string {
  const sample = withoutQuoted(text.slice(0, SAMPLE_CHARACTERS)).split("\n");
  if (text.length > SAMPLE_CHARACTERS && sample.length > 1) sample.pop();
  const rows = sample.filter((row) => /[^\s,;|]/.test(row));
  const [best = ",", rival] = likelySeparators(rows);
  if (rival === undefined) return best;
  const doubt = `${name}: the rows have both ${SEPARATOR_NAMES.get(best)} and ${SEPARATOR_NAMES.get(rival)}`;
  if (best !== "," || rows.some((row) => row.indexOf(rival) < row.indexOf(","))) {
    throw new LogflumeError("config", `${doubt}. Set csv_separator to the one that separates the columns.`);
  }
  warn(`${doubt}, and are split at the commas. Set csv_separator to settle it.`);
  return best;
}

function explain(error: unknown, name: string): Error {
  const line = (error as { lines?: number }).lines ?? 1;
  if (codeOf(error) === "CSV_QUOTE_NOT_CLOSED") return new LogflumeError("config", `${name}: a quote is never closed`);
  const cause = codeOf(error)?.includes("QUOTE")
    ? 'a quote is out of place. Put the whole cell in quotes, and write a quote inside it as "".'
    : messageOf(error);
  return new LogflumeError("config", `${name}:${line}: ${cause}`);
}

/** One row for each row of the sheet, empty ones too, so that an index tells the row number. */
export function readRows(
  file: string,
  name: string,
  separator: string | undefined,
  warn: (message: string) => void,
): Row[] {
  const lineEnd = Math.max(0, file.indexOf("\n"));
  const declared = declaredSeparator(file.slice(0, lineEnd));
  const text = declared === undefined ? file : file.slice(lineEnd);
  const delimiter = separator ?? declared ?? detectSeparator(text, name, warn);
  const options: Options = { delimiter, record_delimiter: "\n", relax_column_count: true };
  const { parse } = requirePackage<typeof import("csv-parse/sync")>("csv-parse/sync");
  const read = (more?: Options): Row[] => parse(text, { ...options, ...more }) as Row[];
  try {
    // A cast is slow, and is needed only to tell "" from nothing.
    if (
      [`${delimiter}""${delimiter}`, `${delimiter}""\n`, `\n""${delimiter}`].some((empty) =>
        `\n${text}\n`.includes(empty),
      )
    ) {
      return read({ cast: (cell, { quoting }) => (cell === "" && !quoting ? null : cell) });
    }
    return read().map((row) => row.map((cell) => cell || null));
  } catch (error) {
    throw explain(error, name);
  }
}
