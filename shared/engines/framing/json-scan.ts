/** Finds where JSON values end without parsing them. Streaming parsers report no byte offsets and stop at damage. */
import { MAX_NESTING } from "../../core/event/json.ts";

export const INCOMPLETE = -1;
export const MISMATCH = -2;

export const [LINE_FEED, COMMA, COLON] = [0x0a, 0x2c, 0x3a];
export const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const [QUOTE, APOSTROPHE, BACKSLASH] = [0x22, 0x27, 0x5c];
/** How far a fixed piece of JSON is looked for through white space, which keeps the wait for it bounded. */
export const LONGEST_GAP = 4096;

export const isSpace = (byte: number | undefined): boolean =>
  byte === 0x20 || byte === LINE_FEED || byte === 0x0d || byte === 0x09;

export function skipSpace(text: Buffer, from: number): number {
  let at = from;
  while (isSpace(text[at])) at++;
  return at;
}

/** The position after the last byte before `end` that is not white space, but no less than `floor`. */
export function trimSpace(text: Buffer, floor: number, end: number): number {
  let at = end;
  while (at > floor && isSpace(text[at - 1])) at--;
  return at;
}

/** The position after `expected`, which may have white space anywhere in it. */
export function match(text: Buffer, from: number, expected: Buffer): number {
  let at = from;
  for (const byte of expected) {
    if (!isSpace(byte)) at = skipSpace(text, at);
    if (at - from > LONGEST_GAP) return MISMATCH;
    if (at >= text.length) return INCOMPLETE;
    if (text[at++] !== byte) return MISMATCH;
  }
  return at;
}

const LONGEST_KEY = 200;

/** The first key of the object at `at`, if it is all there. */
export function firstKey(text: Buffer, at: number): string | undefined {
  if (text[at] !== OPEN_OBJECT) return undefined;
  const start = skipSpace(text, at + 1) + 1;
  if (text[start - 1] !== QUOTE) return undefined;
  const length = text.subarray(start, start + LONGEST_KEY).indexOf(QUOTE);
  return length < 0 ? undefined : text.toString("latin1", start, start + length);
}

/** Whether the line feed at `at` stands between two objects. No string is taken to hold that. */
export function partsObjects(text: Buffer, at: number): boolean {
  if (text[at] !== LINE_FEED || text[at + 1] !== OPEN_OBJECT) return false;
  return text[text[at - 1] === 0x0d ? at - 2 : at - 1] === CLOSE_OBJECT && text[skipSpace(text, at + 2)] === QUOTE;
}

/** App Service writes line feeds inside strings. A line that was cut short still shows, by the grammar that follows it. */
function endOfString(text: Buffer, from: number, bound: number, quote: number): number {
  for (let at = from; at < bound; at++) {
    const byte = text[at];
    if (byte === quote) return at + 1;
    if (byte === LINE_FEED && partsObjects(text, at)) return MISMATCH;
    if (byte === BACKSLASH) at++;
  }
  return INCOMPLETE;
}

const isWordByte = (byte: number): boolean =>
  (byte >= 0x30 && byte <= 0x39) ||
  ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a) ||
  "+-.".includes(String.fromCharCode(byte));

function endOfWord(text: Buffer, from: number, bound: number): number {
  let at = from;
  while (at < bound && isWordByte(text[at] as number)) at++;
  return at === from ? MISMATCH : at === bound ? INCOMPLETE : at;
}

/**
 * The position after the value at `start`, looking no further than `limit` bytes. It checks just enough grammar to
 * notice damage near where it is. `foreignKey` starts no nested object; `closers` are those of brackets already open.
 */
export function endOfValue(
  text: Buffer,
  start: number,
  limit: number,
  foreignKey?: string,
  closers: number[] = [],
): number {
  const bound = Math.min(text.length, start + limit);
  /** The last punctuation mark, or 0 after a value. */
  let previous = COLON;
  for (let at = start; at < bound; ) {
    const byte = text[at] as number;
    if (byte === COMMA || byte === COLON) {
      if (previous !== 0) return MISMATCH;
      previous = byte;
      at++;
    } else if (isSpace(byte)) {
      at++;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) {
      if (closers.pop() !== byte) return MISMATCH;
      if (closers.length === 0) return at + 1;
      previous = 0;
      at++;
    } else if (previous === 0) {
      return MISMATCH;
    } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      if (previous !== COLON && closers.at(-1) === CLOSE_OBJECT) return MISMATCH;
      if (foreignKey !== undefined && previous === COMMA && firstKey(text, at) === foreignKey) return MISMATCH;
      if (closers.push(byte === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_LIST) > MAX_NESTING) return MISMATCH;
      previous = byte;
      at++;
    } else {
      at = byte === QUOTE || byte === APOSTROPHE ? endOfString(text, at + 1, bound, byte) : endOfWord(text, at, bound);
      if (at < 0 || closers.length === 0) return at;
      previous = 0;
    }
  }
  return INCOMPLETE;
}
