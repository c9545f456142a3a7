/** How much a part of a pattern can backtrack. */
interface Ambiguity {
  /** Repeats whose length depends on the text. */
  repeats: number;
  /** Two-way choices, such as `?` and `|`. */
  choices: number;
}

const FEW = 16;
const MAX_CHOICES = 24;

function boundsOf(piece: string): [least: number, most: number] | undefined {
  if (piece.startsWith("?")) return [0, 1];
  if (/^[*+]/.test(piece)) return [0, Number.POSITIVE_INFINITY];
  const [, least, most = least] = /^\{(\d+)(?:,(\d*))?\}/.exec(piece) ?? [];
  return least === undefined ? undefined : [Number(least), most ? Number(most) : Number.POSITIVE_INFINITY];
}

/**
 * Roughly the power of the text's length that bounds the time of one attempt; infinite if it may be exponential.
 * `pieces` are the pattern's tokens, with a character class as one.
 */
export function degreeOf(pieces: readonly string[]): number {
  const total: Ambiguity = { repeats: 0, choices: 0 };
  const opened: Ambiguity[] = [];
  let closed: Ambiguity | undefined;
  for (const piece of pieces) {
    const bounds = boundsOf(piece);
    if (bounds) {
      const [least, most] = bounds;
      if (closed && closed.repeats + closed.choices > 0) {
        if (most > FEW) return Number.POSITIVE_INFINITY;
        total.repeats += closed.repeats * (most - 1);
        total.choices += closed.choices * (most - 1);
      }
      if (most - least > FEW) total.repeats++;
      else total.choices += Math.log2(most - least + 1);
    } else if (piece === "|") total.choices++;
    else if (piece.startsWith("(") && !piece.endsWith(")")) opened.push({ ...total });
    const before = piece === ")" ? opened.pop() : undefined;
    closed = before && { repeats: total.repeats - before.repeats, choices: total.choices - before.choices };
  }
  return total.choices > MAX_CHOICES ? Number.POSITIVE_INFINITY : total.repeats + Math.floor(total.choices / 8);
}
