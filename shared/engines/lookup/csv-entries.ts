import { type Fields, setOwn, type Value } from "../../core/event/value.ts";
import { LogflumeError } from "../../support/errors.ts";
import { didYouMean } from "../../support/nearest.ts";
import { isFilled } from "../csv/dialect.ts";
import type { Row } from "./csv-rows.ts";
import { quoted, type Remarks } from "./remarks.ts";

/** 8080 as a spreadsheet may save it: with a point, an exponent, groups of digits, or full-width digits. */
const FORMATTED_NUMBER =
  /^(?:\d+[.,]0+|\d(?:[.,]\d+)?e[+-]\d+|[1-9]\d?[.,\s]\d{3}|[1-9]\d{0,2}(?:[,\s]\d{3})+|[０-９]+)$/i;
const MATCHES_AS_TEXT = "looks like a number that a spreadsheet formatted. It matches only this very text";

/** Logstash's form: the key, then the value. */
export function pairEntries(rows: readonly Row[], name: string, remarks: Remarks): [string, Value][] {
  const entries: [string, Value][] = [];
  const hasValues = rows.some((row) => row.length > 1);
  for (const [index, row] of rows.entries()) {
    if (!row.some(isFilled)) continue;
    const [key = null, value = null] = row;
    const remark = (kind: string): void => remarks.add(`${name}:${index + 1}: ${quoted(key ?? value ?? "")}`, kind);
    if (key === null) remark("has no key before it, so it is skipped");
    else entries.push([key, value]);
    if (key !== null && FORMATTED_NUMBER.test(key)) remark(MATCHES_AS_TEXT);
    if (value !== null && value !== value.trim()) remark("has space around its value, which is kept");
    if (hasValues && row.length === 1) remark("has no second column, so its value is null");
    if (row.slice(2).some(isFilled))
      remark("has more than two columns. Only the second is used, unless csv_header is set");
  }
  return entries;
}

/** Letter case counts only where it tells two columns apart. */
function indexOfColumn(header: readonly string[], name: string): number {
  const exact = header.indexOf(name);
  return exact >= 0 ? exact : header.findIndex((column) => column.toLowerCase() === name.trim().toLowerCase());
}

/** A header, then an object for each row. Cells are trimmed, and empty ones left out. */
export function tableEntries(
  rows: readonly Row[],
  name: string,
  keyColumn: string | undefined,
  remarks: Remarks,
): [key: string, fields: Fields, row: number][] {
  const mistake = (index: number, cause: string): Error =>
    new LogflumeError("config", `${name}:${index + 1}: ${cause}`);
  const start = rows.findIndex((row) => row.filter(isFilled).length > 1);
  if (start < 0) throw mistake(0, "csv_header needs a header with two columns or more");
  for (const [index, row] of rows.slice(0, start).entries()) {
    const title = row.find(isFilled);
    if (title) remarks.add(`${name}:${index + 1}: ${quoted(title)}`, "is taken for a title above the header");
  }
  const header = (rows[start] as Row).map((cell) => cell?.trim() ?? "");
  const twice = header.find((column, index) => column !== "" && header.indexOf(column) < index);
  if (twice) throw mistake(start, `the header has ${quoted(twice)} twice`);
  const keyIndex = keyColumn === undefined ? header.findIndex(isFilled) : indexOfColumn(header, keyColumn);
  if (keyIndex < 0)
    throw mistake(start, `the header has no column "${keyColumn}".${didYouMean(`${keyColumn}`, header)}`);

  const entries: [string, Fields, number][] = [];
  for (let index = start + 1; index < rows.length; index++) {
    const row = rows[index] as Row;
    const fields: Fields = {};
    for (let column = 0; column < row.length; column++) {
      const cell = row[column]?.trim();
      if (!cell || column === keyIndex) continue;
      const heading = header[column];
      if (!heading) throw mistake(index, `${quoted(cell)} is in a column without a heading. Does a cell need quotes?`);
      setOwn(fields, heading, cell);
    }
    const key = row[keyIndex]?.trim();
    const remark = (kind: string): void => remarks.add(`${name}:${index + 1}: ${key ? quoted(key) : "the row"}`, kind);
    if (key) entries.push([key, fields, index + 1]);
    else if (row.some(isFilled)) remark("has no key, so it is skipped");
    if (key && FORMATTED_NUMBER.test(key)) remark(MATCHES_AS_TEXT);
    if (key && row.length <= header.findLastIndex(isFilled)) remark("has fewer columns than the header");
  }
  return entries;
}
