/** How people and spreadsheets save tables. Dictionaries and the csv codec both go by this. */

export const SEPARATOR_NAMES: ReadonlyMap<string, string> = new Map([
  [",", "commas"],
  [";", "semicolons"],
  ["\t", "tabs"],
  ["|", "bars"],
]);

export const isFilled = (cell: string | null | undefined): boolean => Boolean(cell?.trim());

/** The separator that `line` names, in the way that Excel reads at the top of a file. */
export const declaredSeparator = (line: string): string | undefined => /^"?sep=(.)"?[,;\t]*$/i.exec(line)?.[1];

/** `text` with each quoted stretch made one letter, so that what stands in it is not taken for a separator. */
export const withoutQuoted = (text: string): string => text.replace(/"[^"]*"/g, "q");

/** The usual separators that the most of `rows` have, the comma first. None if that is not over half of them. */
export function likelySeparators(rows: readonly string[]): string[] {
  const counts = [...SEPARATOR_NAMES.keys()].map((mark) => ({
    mark,
    rows: rows.filter((row) => row.includes(mark)).length,
  }));
  const most = Math.max(...counts.map((count) => count.rows));
  // In a list of bare keys, a stray semicolon is part of a key.
  return most * 2 <= rows.length ? [] : counts.filter((count) => count.rows === most).map(({ mark }) => mark);
}
