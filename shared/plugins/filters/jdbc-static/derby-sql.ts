import type { DatabaseSync, SQLOutputValue } from "node:sqlite";

/** Text in which nothing is SQL: a string, a quoted name or a comment. */
const INERT = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--[^\n]*|\/\*.*?\*\//.source;
const OFFSET = /\boffset\s+(?<offset>\d+)\s+rows?\b/.source;
const FETCH = /\bfetch\s+(?:first|next)\s+(?:(?<count>\d+)\s+)?rows?\s+only\b/.source;
const ROW_LIMIT = new RegExp(`(?<inert>${INERT})|(?=offset|fetch)(?:${OFFSET}\\s*)?(?<fetch>${FETCH})?`, "gis");
const MARKER = new RegExp(`${INERT}|(\\?|:[\\p{L}_][\\p{L}\\d_]*|;)`, "gsu");

export interface LocalQuery {
  /** For SQLite, with `?` for every parameter. */
  readonly sql: string;
  /** The same with NULL for every parameter, as a view needs. */
  readonly unbound: string;
  /** What stood at each parameter: `?` or `:name`. */
  readonly markers: readonly string[];
}

function rewriteRowLimits(query: string): string {
  return query.replace(ROW_LIMIT, (text: string, ...rest: unknown[]) => {
    const { offset, fetch, count = "1" } = rest.at(-1) as Record<string, string | undefined>;
    return offset || fetch ? `LIMIT ${fetch ? count : -1} OFFSET ${offset ?? 0} ` : text;
  });
}

/** Turns a lookup written for Derby into one for SQLite. */
export function translateQuery(query: string): LocalQuery {
  const statement = rewriteRowLimits(query.replace(/[\s;]+$/, ""));
  const markers = [...statement.matchAll(MARKER)].flatMap(([, marker]) => marker ?? []);
  if (markers.includes(";")) throw new Error("the query must be a single SELECT");
  const withParameters = (text: string): string =>
    statement.replace(MARKER, (inert: string, marker?: string) => (marker ? text : inert));
  return { sql: withParameters("?"), unbound: withParameters("(NULL)"), markers };
}

/** Makes SQLite act as Derby does where lookups are likely to notice. */
export function imitateDerby(database: DatabaseSync): void {
  database.exec("PRAGMA case_sensitive_like = ON");
  const options = { deterministic: true, useBigIntArguments: true };
  // SQLite's own UPPER and LOWER know only ASCII.
  for (const name of ["upper", "ucase"])
    database.function(name, options, (text) => (text === null ? null : String(text).toUpperCase()));
  for (const name of ["lower", "lcase"])
    database.function(name, options, (text) => (text === null ? null : String(text).toLowerCase()));
  const locate = (part: SQLOutputValue, text: SQLOutputValue, from: SQLOutputValue): bigint | null =>
    part === null || text === null ? null : BigInt(String(text).indexOf(String(part), Number(from) - 1) + 1);
  database.function("locate", options, locate);
  database.function("locate", options, (part, text) => locate(part, text, 1));
}
