import { codeOf, LogflumeError, statusOf } from "../../support/errors.ts";

/** The version of every stored row and blob. docs/reference/stored-data.md describes it. */
export const FORMAT_VERSION = 2;

/** A string property holds 32,768 characters. */
const PIECE = 32_000;

export type Row = { partitionKey: string; rowKey: string; etag?: string } & Record<string, unknown>;

export function checkFormat(format: unknown, what: string): void {
  if (format === 1 || format === FORMAT_VERSION) return;
  const cause =
    typeof format === "number" && format > FORMAT_VERSION
      ? `has format ${format}, from a newer logflume`
      : "has no known format version";
  throw new LogflumeError("state", `${what} ${cause}. Nothing was changed.`);
}

/** JSON in printable ASCII. Stores mangle line separators and lone surrogates, and a cut must not fall inside a character. */
export function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** The properties that hold `value`: the format, and its JSON in `data`, `data1`, `data2` and so on. */
export function writeRow(value: unknown): Record<string, string | number> {
  const safe = asciiJson(value);
  const properties: Record<string, string | number> = { format: FORMAT_VERSION };
  for (let piece = 0; piece * PIECE < safe.length; piece++)
    properties[`data${piece || ""}`] = safe.slice(piece * PIECE, (piece + 1) * PIECE);
  return properties;
}

/** Throws a `state` error for a row that cannot be read: starting afresh would repeat or skip data. */
export function readRow<T>(row: Record<string, unknown>, what: string): T {
  checkFormat(row.format, what);
  let text = "";
  for (let piece = 0; row[`data${piece || ""}`] !== undefined; piece++) text += row[`data${piece || ""}`];
  try {
    return JSON.parse(text);
  } catch {
    throw new LogflumeError("state", `${what} is damaged (row ${row.rowKey}). Nothing was changed.`);
  }
}

/** Another writer was first: the row exists, has another ETag, or is gone. */
export const LOST_RACE: readonly number[] = [404, 409, 412];

/** Whether a whole table or container is gone, which the service also answers with 404 or 409. */
export function isMissingStore(error: unknown): boolean {
  const { details } = (error ?? {}) as { details?: { errorCode?: string; odataError?: { code?: string } } };
  const code = codeOf(error) ?? details?.odataError?.code ?? details?.errorCode;
  return /^(?:Table|Container)(?:NotFound|BeingDeleted)$/.test(code ?? "");
}

/** The result of `request`, or undefined if its row or blob is gone or another writer was first. */
export async function unlessLost<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (isMissingStore(error) || !LOST_RACE.includes(statusOf(error) ?? 0)) throw error;
    return undefined;
  }
}
