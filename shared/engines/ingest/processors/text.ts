import { fail } from "../failure.ts";
import { javaRegex } from "../java.ts";
import { mapTexts, type ProcessorFactory } from "../processor.ts";

export const lowercase: ProcessorFactory = (options) => mapTexts(options, (text) => text.toLowerCase());
export const uppercase: ProcessorFactory = (options) => mapTexts(options, (text) => text.toUpperCase());

/** Java trims control characters, but not Unicode's spaces. */
function javaTrim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

export const trim: ProcessorFactory = (options) => mapTexts(options, javaTrim);

/** Unlike `decodeURIComponent`, it gives U+FFFD for bytes that are not UTF-8. */
export const decodePercents = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());

export function urlDecode(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) fail("URLDecoder: Illegal hex characters in escape (%) pattern");
  return decodePercents(text.replaceAll("+", " "));
}

export const urldecode: ProcessorFactory = (options) => mapTexts(options, urlDecode);

/** Java's `$0`, `$1`, `${name}` and backslash escapes, in the form that JavaScript's `replace` takes. */
function translateReplacement(replacement: string): string {
  return replacement.replace(/\\(.)|\$\{(\w+)\}|\$(\d)|[$\\]/gs, (whole, escaped, name, digit) => {
    if (escaped !== undefined) return escaped === "$" ? "$$" : escaped;
    if (name !== undefined) return `$<${name}>`;
    if (digit === undefined) throw new Error(`write \\${whole} for a plain ${whole}`);
    return digit === "0" ? "$&" : whole;
  });
}

export const gsub: ProcessorFactory = (options) => {
  const regex = options.parsed("pattern", javaRegex);
  const replacement = options.parsed("replacement", translateReplacement);
  return mapTexts(options, (text) => text.replace(regex, replacement));
};
