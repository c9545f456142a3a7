import { type Alphabet, alphabetOf } from "./encoding.ts";
import { jsonCutter } from "./json.ts";
import { jsonLineCutter } from "./json-lines.ts";
import { lineCutter } from "./lines.ts";
import { multilineCutter } from "./multiline.ts";
import type { Cutter, Envelope, FramingState, Rules } from "./rules.ts";

export type Reading = { alphabet: Alphabet; cut: Cutter; envelope: Envelope | undefined };

/** How a file is cut once its start has given `state`. `source` gives the bytes that the cutter's text was narrowed from. */
export function readingOf(rules: Rules, state: FramingState, source: () => Buffer): Reading {
  const { decoder, maxRecordBytes } = rules;
  const quoting = decoder.quoting?.(state.header);
  const marks = decoder.delimiter + (quoting ? quoting.quote + quoting.separator : "");
  const alphabet = alphabetOf(state.encoding ?? decoder.charset, marks);
  const limit = Math.floor(maxRecordBytes / alphabet.width);
  const envelope = state.envelope ?? rules.envelope;
  const choose = (): Cutter => {
    if (decoder.blocks) return decoder.blocks.cutter(limit);
    if (decoder.framing === "json" || (decoder.holdsJson && state.values)) return jsonCutter(envelope, alphabet, limit);
    const lines = lineCutter(decoder, alphabet, limit);
    if (decoder.joining) return multilineCutter(lines, decoder.joining, alphabet, source);
    return decoder.holdsJson ? jsonLineCutter(lines, limit) : lines;
  };
  return { alphabet, cut: choose(), envelope };
}
