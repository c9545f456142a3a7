import type { Alphabet } from "./encoding.ts";
import { itemCutter } from "./json-items.ts";
import * as scan from "./json-scan.ts";
import { type Cut, type Cutter, type Ending, type Envelope, type FramingState, oversized, passOver } from "./rules.ts";

const { CLOSE_LIST, CLOSE_OBJECT, INCOMPLETE, LINE_FEED, LONGEST_GAP, OPEN_LIST, OPEN_OBJECT } = scan;
/** A list of objects, and records with commas but no brackets. */
const BARE_LISTS = [Buffer.from("[{"), Buffer.from(",{")];

const opens = (byte: number | undefined): boolean => byte === OPEN_OBJECT || byte === OPEN_LIST;

/** The line feed that ends a pretty-printed value: the next line is neither indented nor a closing bracket. */
function endOfIndented(text: Buffer, from: number): number {
  for (let at = text.indexOf(LINE_FEED, from); at >= 0; at = text.indexOf(LINE_FEED, at + 1)) {
    const first = text[at + 1];
    if (first !== undefined && !scan.isSpace(first) && first !== CLOSE_OBJECT && first !== CLOSE_LIST) return at;
  }
  return -1;
}

/** Text that is not JSON costs its line, or its indented lines if it is pretty-printed. */
function cutBadLine(text: Buffer, start: number, state: FramingState, ending: Ending, limit: number): Cut | undefined {
  let end = text.indexOf(LINE_FEED, start);
  if (end >= 0 && opens(text[start]) && scan.trimSpace(text, start, end) === start + 1) end = endOfIndented(text, end);
  if (end < 0 && ending === "open" && text.length - start <= limit + 1) return undefined;
  if (end < 0) end = text.length;
  if (end - start > limit) return oversized(start, limit, state);
  return { start, end: scan.trimSpace(text, start, end), next: end, state };
}

/** Whether a value's line holds nothing more but other values. Undefined if that is not yet known. */
function standsAlone(text: Buffer, end: number, ending: Ending): boolean | undefined {
  let at = end;
  while (text[at] !== LINE_FEED && scan.isSpace(text[at]) && at - end < LONGEST_GAP) at++;
  if (at === text.length) return ending === "open" ? undefined : true;
  return scan.isSpace(text[at]) || opens(text[at]);
}

/** Cuts top-level JSON values. With an `envelope`, it cuts that and bare lists into their items. */
export function jsonCutter(envelope: Envelope | undefined, alphabet: Alphabet, limit: number): Cutter {
  const head = envelope && alphabet.spell(envelope.head);
  const cutItem = envelope && head && itemCutter(head, alphabet.spell(envelope.tail), limit);
  return (text, at, state, ending) => {
    if (state.within && cutItem) return cutItem(text, at, state, ending);
    if (state.skipping) {
      const end = endOfIndented(text, at);
      if (end >= 0) return passOver(end, { ...state, skipping: undefined });
      return text.length - 1 > at ? passOver(text.length - 1, state) : undefined;
    }
    const start = scan.skipSpace(text, at);
    if (start - at > LONGEST_GAP) return passOver(start, state);
    if (start === text.length) return undefined;
    if (head) {
      const inside = scan.match(text, start, head);
      if (inside >= 0) return passOver(inside, { ...state, within: "envelope" });
      const lists = text[start] === OPEN_OBJECT ? [] : BARE_LISTS.map((list) => scan.match(text, start, list));
      if (lists.some((end) => end >= 0)) return passOver(start + 1, { ...state, within: "array" });
      if (ending === "open" && (inside === INCOMPLETE || lists.includes(INCOMPLETE))) return undefined;
    }
    const end = opens(text[start]) ? scan.endOfValue(text, start, limit) : scan.MISMATCH;
    if (end === INCOMPLETE && ending === "open" && text.length - start < limit) return undefined;
    // In a blob an object counts at once, because some writers put the line feed before the next one.
    const isRecord = end >= 0 && ((head && text[start] === OPEN_OBJECT) || standsAlone(text, end, ending));
    if (isRecord === undefined) return undefined;
    return isRecord ? { start, end, next: end, state } : cutBadLine(text, start, state, ending, limit);
  };
}
