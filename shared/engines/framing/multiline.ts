import type { Alphabet } from "./encoding.ts";
import type { Cutter, Joining } from "./rules.ts";

/** Joins the cuts of `lines` into records. A position is always a record's start, so no state is kept for them. */
export function multilineCutter(lines: Cutter, joining: Joining, alphabet: Alphabet, source: () => Buffer): Cutter {
  const { what, matches, maxLines, maxBytes } = joining;
  const { width } = alphabet;
  return (text, at, state, ending) => {
    let last = lines(text, at, state, ending);
    if (!last || last.start < 0 || last.kind) return last;
    const isMatch = (start: number, end: number): boolean =>
      matches(alphabet.decode(source().subarray(start * width, end * width)));
    for (let count = 1, bytes = (last.end - at) * width; count <= maxLines && bytes < maxBytes; count++) {
      if (what === "next" && !isMatch(last.start, last.end)) break;
      const line = lines(text, last.next, state, ending);
      if (!line && ending === "open") return undefined;
      if (!line || line.kind || (what === "previous" && !isMatch(line.start, line.end))) break;
      bytes += (line.end - line.start) * width;
      last = line;
    }
    return { ...last, start: at };
  };
}
