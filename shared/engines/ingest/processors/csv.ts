import { cloneValue } from "../../../core/event/value.ts";
import { parseCsvRow } from "../../csv/row.ts";
import { fail } from "../failure.ts";
import type { Options } from "../options.ts";
import { Path } from "../path.ts";
import { onText, type ProcessorFactory } from "../processor.ts";

function readCharacter(options: Options, name: string, fallback: string): string {
  const text = options.text(name, fallback);
  return text.length === 1 ? text : options.refuse(name, "must be one character");
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/**
 * Brings a row to the strict form that the csv filter's reader takes. Elasticsearch allows blanks around a quoted
 * cell, can trim the others, and reads no further than the cells it needs.
 */
function compileTidy(separator: string, quote: string, trim: boolean, count: number): (text: string) => string {
  const [s, q] = [escaped(separator), escaped(quote)];
  const blank = `[${" \t".replace(separator, "")}]`;
  const cell = new RegExp(`(?:${blank}*(${q}[^${q}]*(?:${q}${q}[^${q}]*)*${q})${blank}*|([^${s}]*))(${s}|$)`, "y");
  return (text) => {
    let row = "";
    cell.lastIndex = 0;
    for (let index = 0; index < count; index++) {
      const [, quoted, bare = "", end] = cell.exec(text) as RegExpExecArray;
      if (/[\r\n]/.test(bare)) fail("a line ends inside an unquoted cell");
      row += (quoted ?? (trim || bare.trim() === "" ? bare.trim() : bare)) + end;
      if (end === "") break;
    }
    return row;
  };
}

export const csv: ProcessorFactory = (options) => {
  const targets = options.at("target_fields", () => options.texts("target_fields").map((name) => new Path(name)));
  if (targets.length === 0) options.refuse("target_fields", "must not be empty");
  const separator = readCharacter(options, "separator", ",");
  const quote = readCharacter(options, "quote", '"');
  const tidy = compileTidy(separator, quote, options.flag("trim"), targets.length);
  const emptyValue = options.raw("empty_value") ?? null;
  return onText(options, (text, document) => {
    for (const [index, cell] of parseCsvRow(tidy(text), separator, quote).entries()) {
      const value = cell || cloneValue(emptyValue);
      if (value !== null) targets[index]?.set(document, value);
    }
  });
};
