import * as scan from "./json-scan.ts";
import type { Cutter } from "./rules.ts";

/** An object that stays open for longer is taken for a damaged line, so that it costs only that. */
const LONGEST_JOINED = 2 ** 20;

/** Cuts as `lines` does, but keeps together an object that goes on past its line, as with a line feed in a string. */
export function jsonLineCutter(lines: Cutter, limit: number): Cutter {
  const reach = Math.min(limit, LONGEST_JOINED);
  return (text, at, state, ending) => {
    const line = lines(text, at, state, ending);
    if (!line || line.start < 0 || line.kind || text[at] !== scan.OPEN_OBJECT) return line;
    if (scan.partsObjects(text, line.next - 1)) return line;
    const end = scan.endOfValue(text, at, reach);
    if (end === scan.INCOMPLETE && ending === "open" && text.length - at < reach) return undefined;
    if (end <= line.end) return line;
    const last = lines(text, end - 1, state, ending);
    return last && (!last.kind && scan.skipSpace(text, end) >= last.end ? { ...last, start: at } : line);
  };
}
