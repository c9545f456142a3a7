import type { Alphabet } from "./encoding.ts";
import { type Cutter, type Ending, type FramedDecoder, oversized, passOver } from "./rules.ts";

const CARRIAGE_RETURN = 0x0d;
/** A quote that stays open for longer is taken for a stray one, so that it costs only its own line. */
const LONGEST_QUOTED = 2 ** 20;
const UNKNOWN = -1;

type Marks = { delimiter: Buffer; quote: Buffer; separator: Buffer };

const standsAt = (text: Buffer, at: number, mark: Buffer): boolean =>
  at >= 0 && text[at] === mark[0] && text.subarray(at, at + mark.length).equals(mark);

/** The end of the CSV row whose first line ends at `lineEnd`. With broken quoting, that is the first line's. */
function endOfRow(text: Buffer, at: number, lineEnd: number, marks: Marks, ending: Ending): number {
  const { delimiter, quote, separator } = marks;
  const window = text.subarray(at, at + LONGEST_QUOTED);
  const isAll = ending !== "open" || window.length === LONGEST_QUOTED;
  let end = lineEnd - at;
  for (let from = 0; ; ) {
    const opening = window.subarray(0, end).indexOf(quote, from);
    if (opening < 0) return at + end;
    if (opening > 0 && !standsAt(window, opening - separator.length, separator)) return lineEnd;
    let closing = window.indexOf(quote, opening + quote.length);
    while (closing >= 0 && standsAt(window, closing + quote.length, quote))
      closing = window.indexOf(quote, closing + 2 * quote.length);
    if (closing < 0) return isAll ? lineEnd : UNKNOWN;
    from = closing + quote.length;
    if (from > end) end = window.indexOf(delimiter, from);
    if (end < 0 && !isAll) return UNKNOWN;
    if (end < 0 && window.length === LONGEST_QUOTED) return lineEnd;
    if (end < 0) end = window.length;
    const endsRow = from === end || (from + 1 === end && window[from] === CARRIAGE_RETURN);
    if (!endsRow && !standsAt(window, from, separator)) return lineEnd;
  }
}

export function lineCutter(decoder: FramedDecoder, alphabet: Alphabet, limit: number): Cutter {
  const delimiter = alphabet.spell(decoder.delimiter);
  // Looking for a number is several times faster than looking for a buffer.
  const needle = delimiter.length === 1 ? (delimiter[0] as number) : delimiter;
  const dropsReturn = decoder.delimiter === "\n";
  const { quoting } = decoder;
  const marks = quoting && {
    delimiter,
    quote: alphabet.spell(quoting.quote),
    separator: alphabet.spell(quoting.separator),
  };
  return (text, at, state, ending) => {
    if (at === text.length) return undefined;
    let end = text.indexOf(needle, at);
    const searched = text.length - delimiter.length + 1;
    if (state.skipping) {
      if (end >= 0) return passOver(end + delimiter.length, { ...state, skipping: undefined });
      return searched > at ? passOver(searched, state) : undefined;
    }
    if (end < 0 && ending === "open") return searched - at > limit ? oversized(at, limit, state) : undefined;
    if (end < 0) end = text.length;
    if (end - at > limit) return oversized(at, limit, state);
    if (marks) end = endOfRow(text, at, end, marks, ending);
    if (end === UNKNOWN) return undefined;
    const next = Math.min(text.length, end + delimiter.length);
    if (dropsReturn && end > at && text[end - 1] === CARRIAGE_RETURN) end--;
    return { start: at, end, next, state };
  };
}
