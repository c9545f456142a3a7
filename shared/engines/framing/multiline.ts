import type { Alphabet } from "./encoding.ts";
import type { Cut, Cutter, Ending, Joining } from "./rules.ts";

const LINES_AT_ONCE = 2000;

/** Joins the cuts of `lines` into records. A position is always a record's start, so no state is kept for them. */
export function multilineCutter(lines: Cutter, joining: Joining, alphabet: Alphabet, source: () => Buffer): Cutter {
  const { what, matches, maxLines, maxBytes } = joining;
  const { width } = alphabet;
  /** The answers for some lines of one text, by where they start. */
  let known: { text?: Buffer; answers: Map<number, boolean | undefined> } = { answers: new Map() };
  function isMatch(text: Buffer, first: Cut, ending: Ending): boolean | undefined {
    if (known.text !== text || !known.answers.has(first.start)) {
      const ahead = [first];
      for (let line = first; ahead.length < LINES_AT_ONCE; ahead.push(line)) {
        const next = lines(text, line.next, line.state, ending);
        if (!next || next.kind) break;
        line = next;
      }
      const found = matches(
        ahead.map(({ start, end }) => alphabet.decode(source().subarray(start * width, end * width))),
      );
      known = { text, answers: new Map(ahead.map(({ start }, index) => [start, found[index]])) };
    }
    return known.answers.get(first.start);
  }
  return (text, at, state, ending) => {
    let last = lines(text, at, state, ending);
    if (!last || last.start < 0 || last.kind) return last;
    for (let count = 1, bytes = (last.end - at) * width; count <= maxLines && bytes < maxBytes; count++) {
      if (what === "next" && !isMatch(text, last, ending)) break;
      const line = lines(text, last.next, state, ending);
      if (!line && ending === "open") return undefined;
      if (!line || line.kind || (what === "previous" && !isMatch(text, line, ending))) break;
      bytes += (line.end - line.start) * width;
      last = line;
    }
    return { ...last, start: at };
  };
}
