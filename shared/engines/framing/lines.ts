import { memoize } from "../../support/lazy.ts";
import type { Alphabet } from "./encoding.ts";
import { type Cutter, type Ending, type FramedDecoder, oversized, passOver } from "./rules.ts";

const [LINE_FEED, CARRIAGE_RETURN, SPACE] = [0x0a, 0x0d, 0x20];
/** A quote that stays open for longer is taken for a stray one, so that it costs only its own line. */
const LONGEST_QUOTED = 2 ** 20;
const UNKNOWN = -1;

/** Where the next delimiter starts, or -1. */
type EndFinder = (text: Buffer, from: number) => number;
type Marks = { findEnd: EndFinder; quote: Buffer; separator: Buffer; isSpaced: boolean };

/** A carriage return counts once it is seen not to lead up to a line feed. */
function findAnyLineEnd(text: Buffer, from: number): number {
  for (let at = from; at < text.length; at++) {
    const byte = text[at] as number;
    if (byte > CARRIAGE_RETURN) continue;
    if (byte === LINE_FEED) return at;
    const next = text[at + 1] ?? LINE_FEED;
    if (byte === CARRIAGE_RETURN && next !== LINE_FEED && next !== CARRIAGE_RETURN) return at;
  }
  return -1;
}

const standsAt = (text: Buffer, at: number, mark: Buffer): boolean =>
  at >= 0 && text[at] === mark[0] && text.subarray(at, at + mark.length).equals(mark);

/** The end of the CSV row whose first line ends at `lineEnd`. With broken quoting, that is the first line's. */
function endOfRow(text: Buffer, at: number, lineEnd: number, marks: Marks, ending: Ending): number {
  const { findEnd, quote, separator, isSpaced } = marks;
  const window = text.subarray(at, at + LONGEST_QUOTED);
  const isAll = ending !== "open" || window.length === LONGEST_QUOTED;
  let end = lineEnd - at;
  for (let from = 0; ; ) {
    const opening = window.subarray(0, end).indexOf(quote, from);
    if (opening < 0) return at + end;
    const cellStart = isSpaced && window[opening - 1] === SPACE ? opening - 1 : opening;
    if (opening > 0 && !standsAt(window, cellStart - separator.length, separator)) return lineEnd;
    let closing = window.indexOf(quote, opening + quote.length);
    while (closing >= 0 && standsAt(window, closing + quote.length, quote))
      closing = window.indexOf(quote, closing + 2 * quote.length);
    if (closing < 0) return isAll ? lineEnd : UNKNOWN;
    from = closing + quote.length;
    if (from > end) end = findEnd(window, from);
    if (end < 0 && !isAll) return UNKNOWN;
    if (end < 0 && window.length === LONGEST_QUOTED) return lineEnd;
    if (end < 0) end = window.length;
    const endsRow = window.subarray(from, end).every((byte) => byte === CARRIAGE_RETURN);
    if (!endsRow && !standsAt(window, from, separator)) return lineEnd;
  }
}

export function lineCutter(decoder: FramedDecoder, alphabet: Alphabet, limit: number): Cutter {
  const delimiter = alphabet.spell(decoder.delimiter);
  // Looking for a number is several times faster than looking for a buffer.
  const needle = delimiter.length === 1 ? (delimiter[0] as number) : delimiter;
  const dropsReturn = decoder.delimiter === "\n";
  const findEnd: EndFinder = decoder.endsAtReturn ? findAnyLineEnd : (text, from) => text.indexOf(needle, from);
  const { quoting } = decoder;
  const marksOf =
    quoting &&
    memoize((header: string | undefined): Marks => {
      const { quote, separator, isSpaced } = quoting(header);
      return { findEnd, quote: alphabet.spell(quote), separator: alphabet.spell(separator), isSpaced };
    });
  // A last carriage return may yet turn out to end its line.
  const undecided = delimiter.length - (decoder.endsAtReturn ? 0 : 1);
  return (text, at, state, ending) => {
    if (at === text.length) return undefined;
    let end = findEnd(text, at);
    const searched = text.length - undecided;
    if (state.skipping) {
      if (end >= 0) return passOver(end + delimiter.length, { ...state, skipping: undefined });
      return searched > at ? passOver(searched, state) : undefined;
    }
    if (end < 0 && ending === "open") return searched - at > limit ? oversized(at, limit, state) : undefined;
    if (end < 0) end = text.length;
    if (end - at > limit) return oversized(at, limit, state);
    if (marksOf) end = endOfRow(text, at, end, marksOf(state.header), ending);
    if (end === UNKNOWN) return undefined;
    const next = Math.min(text.length, end + delimiter.length);
    if (dropsReturn && end > at && text[end - 1] === CARRIAGE_RETURN) end--;
    return { start: at, end, next, state };
  };
}
