import { startsFlowRecord } from "./flow-record.ts";
import * as scan from "./json-scan.ts";
import { type Cut, type Cutter, type Ending, type FramingState, oversized, passOver } from "./rules.ts";

const { CLOSE_LIST, COLON, COMMA, INCOMPLETE, LINE_FEED, LONGEST_GAP, OPEN_LIST, OPEN_OBJECT } = scan;
const ARRAY_TAIL = Buffer.from("]");
const MORE_KEYS = Buffer.from('],"');
/** What most of Azure's records start with. */
const USUAL_LEAD = "time";

/** Cuts the items of a JSON list. `head` and `tail` are the envelope around it, if it has one. */
export function itemCutter(head: Buffer, tail: Buffer, limit: number): Cutter {
  const tailOf = (state: FramingState): Buffer => (state.within === "envelope" ? tail : ARRAY_TAIL);

  /** The next object that starts as records do here, or the next envelope. -1 if there is none yet. */
  function nextRecord(text: Buffer, from: number, { lead, within }: FramingState, ownKey?: string): number {
    for (let at = text.indexOf(OPEN_OBJECT, from); at >= 0; at = text.indexOf(OPEN_OBJECT, at + 1)) {
      if (within === "envelope" && text[at - 1] === LINE_FEED && scan.match(text, at, head) >= 0) return at;
      const before = text[scan.trimSpace(text, 0, at) - 1];
      const key = before === COLON || before === OPEN_LIST ? undefined : scan.firstKey(text, at);
      if (key === undefined) continue;
      if (key === lead || key === ownKey || key === USUAL_LEAD || (lead ?? ownKey) === undefined) return at;
    }
    return -1;
  }

  function withoutTail(text: Buffer, start: number, state: FramingState): number {
    let end = text.length;
    for (const byte of tailOf(state).toReversed()) {
      end = scan.trimSpace(text, start, end) - 1;
      if (end <= start || text[end] !== byte) return text.length;
    }
    return end;
  }

  function cutDamage(text: Buffer, start: number, state: FramingState, ending: Ending): Cut | undefined {
    const ownKey = scan.firstKey(text, start);
    let end = nextRecord(text, start + 1, state, ownKey);
    if (end < 0 && ending === "open" && text.length - start <= limit + 2 * LONGEST_GAP) return undefined;
    if (end < 0) end = ending === "end" ? withoutTail(text, start, state) : text.length;
    while (end > start + 1 && (text[end - 1] === COMMA || scan.isSpace(text[end - 1]))) end--;
    if (end - start > limit) return oversized(start, limit, { ...state, lead: state.lead ?? ownKey });
    return { start, end, next: end, state, kind: "item" };
  }

  /** The list's end is passed only once something follows it, because a growing blob moves it. */
  function cutClosing(text: Buffer, start: number, state: FramingState, ending: Ending): Cut | undefined {
    const outside = { ...state, within: undefined };
    const hasTrailer = state.within === "envelope" && scan.match(text, start, MORE_KEYS) !== scan.MISMATCH;
    const end = hasTrailer
      ? scan.endOfValue(text, start, limit, undefined, [...tail].reverse())
      : scan.match(text, start, tailOf(state));
    if (end === INCOMPLETE && (!hasTrailer || scan.match(text, start, MORE_KEYS) === INCOMPLETE)) return undefined;
    if (end === INCOMPLETE && ending === "open" && text.length - start < limit) return undefined;
    if (end < 0) return cutDamage(text, start, state, ending);
    const after = scan.skipSpace(text, end);
    const isLast = after === text.length;
    const closes = isLast || text[after] === OPEN_OBJECT || text[after] === OPEN_LIST;
    if (!closes && !text.subarray(end, after).includes(LINE_FEED)) return cutDamage(text, start, state, ending);
    if (scan.match(text, start, tailOf(state)) < 0) return { start, end, next: end, state: outside, kind: "trailer" };
    return isLast && after - end <= LONGEST_GAP ? undefined : passOver(end, outside);
  }

  /** A record that was cut short can seem whole if the envelope's tail closes it. */
  const mayEndInTail = (text: Buffer, start: number, end: number): boolean =>
    scan.skipSpace(text, end) === text.length && text[scan.trimSpace(text, start, end - 1) - 1] === CLOSE_LIST;

  return (text, at, state, ending) => {
    if (state.skipping) {
      const found = nextRecord(text, at + 1, state);
      if (found >= 0) return passOver(found, { ...state, skipping: undefined });
      return text.length - at > 2 * LONGEST_GAP ? passOver(text.length - 2 * LONGEST_GAP, state) : undefined;
    }
    let start = at;
    while (text[start] === COMMA || scan.isSpace(text[start])) start++;
    if (start - at > LONGEST_GAP) return passOver(start, state);
    if (start === text.length) return undefined;
    if (text[start] === CLOSE_LIST) return cutClosing(text, start, state, ending);
    const isObject = text[start] === OPEN_OBJECT;
    // Among objects, anything else is what is left of a damaged one.
    if (!isObject && state.lead !== undefined) return cutDamage(text, start, state, ending);
    const reopened = state.within === "envelope" ? scan.match(text, start, head) : scan.MISMATCH;
    if (reopened >= 0 && text.subarray(at, start).includes(LINE_FEED)) return passOver(reopened, state);
    const end = scan.endOfValue(text, start, limit, state.flows ? state.lead : undefined);
    if (end === INCOMPLETE && ending === "open" && text.length - start < limit) return undefined;
    if (end < 0) return cutDamage(text, start, state, ending);
    if (ending === "open" && state.within === "envelope" && mayEndInTail(text, start, end)) return undefined;
    if (state.lead !== undefined || !isObject) return { start, end, next: end, state, kind: "item" };
    const flows = startsFlowRecord(text.subarray(start, end)) || undefined;
    return { start, end, next: end, state: { ...state, lead: scan.firstKey(text, start), flows }, kind: "item" };
  };
}
