/** A Java pattern in Oniguruma's syntax, which is close enough to need only these changes. */
export interface Translation {
  readonly source: string;
  /** How many unbounded repeats it has: the degree of its worst-case time. Infinite if that may be exponential. */
  readonly degree: number;
  readonly groupCount: number;
}

const LINE_ENDS = "\\n\\r\\u0085\\u2028\\u2029";
const HORIZONTAL = " \\t\\u00A0\\u1680\\u180E\\u2000-\\u200A\\u202F\\u205F\\u3000";
const VERTICAL = `${LINE_ENDS}\\x0B\\f`;
const SETS = new Map([
  ["h", HORIZONTAL],
  ["v", VERTICAL],
  ["Lower", "a-z"],
  ["Upper", "A-Z"],
  ["ASCII", "\\x00-\\x7F"],
  ["Alpha", "a-zA-Z"],
  ["Digit", "0-9"],
  ["Alnum", "a-zA-Z0-9"],
  ["Punct", "!-/:-@\\[-`{-~"],
  ["Graph", "!-~"],
  ["Print", " -~"],
  ["Blank", " \\t"],
  ["Cntrl", "\\x00-\\x1F\\x7F"],
  ["XDigit", "0-9a-fA-F"],
  ["Space", " \\t-\\r"],
]);
const PIECE =
  /\\Q.*?(?:\\E|$)|\\[pP](?:\{[^}]*\}|\w)|\\x(?:\{\w+\}|\w\w)|\\.|\(\?[a-zA-Z]*(?:-[a-zA-Z]+)?[:)]|\(\?(?:<(?=\w))?|\[\^?\]?|(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?|./gsu;
const MAX_CHOICES = 24;

export function quoteRegex(text: string): string {
  return text.replace(/[!-/:-@[-^`{-~\s]/g, (character) => `\\x{${character.charCodeAt(0).toString(16)}}`);
}

function translateEscape(piece: string): string {
  if (piece.startsWith("\\Q")) return quoteRegex(piece.slice(2).replace(/\\E$/, ""));
  if (/^\\x\w\w$/.test(piece)) return `\\x{${piece.slice(2)}}`;
  const letter = piece.charAt(1);
  const isProperty = letter === "p" || letter === "P";
  const name = isProperty ? piece.slice(2).replace(/[{}]/g, "") : letter.toLowerCase();
  const set = SETS.get(name);
  if (set) return `[${letter === letter.toUpperCase() ? "^" : ""}${set}]`;
  return isProperty ? `\\${letter}{${name.replace(/^Is|^java/, "")}}` : piece;
}

function translateAnchor(piece: string, flags: string): string {
  if (piece === ".") return flags.includes("s") ? "\\O" : `[^${LINE_ENDS}]`;
  if (piece === "^") return flags.includes("m") ? `(?:\\A|(?<=[${LINE_ENDS}])(?!(?<=\\r)\\n))(?!\\z)` : "\\A";
  return flags.includes("m") ? `(?=[${LINE_ENDS}]|\\z)(?!(?<=\\r)\\n)` : `(?=(?:\\r\\n|[${LINE_ENDS}])?\\z)`;
}

/** Oniguruma reads `{2}?` as optional, and `{2,3}+` as a repeat of a repeat. */
function translateRepeat(piece: string): string {
  return piece
    .replace(/^(\{\d+\})[?+]$/, "$1")
    .replace(/^\{(\d+),(\d+)\}\+$/, "{$2,$1}")
    .replace(/\}\+$/, "}");
}

export function translateRegex(pattern: string, initialFlags: string): Translation {
  const outer: (typeof group)[] = [];
  let group = { flags: initialFlags, ambiguous: false };
  let closedAmbiguous = false;
  let classDepth = 0;
  let degree = 0;
  let choices = 0;
  let groupCount = 0;
  const source = pattern.replace(PIECE, (piece) => {
    const followsAmbiguous = closedAmbiguous;
    closedAmbiguous = false;
    if (piece.startsWith("\\")) return translateEscape(piece);
    if (piece.startsWith("[")) {
      classDepth++;
      return piece.replace("]", "\\]");
    }
    if (classDepth > 0) {
      if (piece === "]") classDepth--;
      return piece;
    }
    if (piece === "." || piece === "^" || piece === "$") return translateAnchor(piece, group.flags);
    if (piece.startsWith("(")) {
      const [, on = "", off = "", end] = /^\(\?([a-zA-Z]*)-?([a-zA-Z]*)([:)])$/.exec(piece) ?? [];
      const flags = [...(group.flags + on)].filter((flag) => !off.includes(flag)).join("");
      if (piece === "(" || piece === "(?<") groupCount++;
      if (end !== ")") outer.push(group);
      group = { flags, ambiguous: end === ")" && group.ambiguous };
      if (!end) return piece;
      const kept = `${on}-${off}`.replace(/[smduU]/g, "").replace(/-$/, "");
      return kept === "" && end === ")" ? "" : `(?${kept}${end}`;
    }
    if (piece === ")") {
      closedAmbiguous = group.ambiguous;
      group = outer.pop() ?? group;
      group.ambiguous ||= closedAmbiguous;
    } else if (/^(?:[*+?|]|\{\d)/.test(piece)) {
      if (followsAmbiguous && !/^[?|]/.test(piece)) degree = Number.POSITIVE_INFINITY;
      if (/^[?|]/.test(piece)) choices++;
      else if (!/^\{\d+\}/.test(piece)) degree++;
      group.ambiguous ||= !/^\{\d+\}/.test(piece);
      return translateRepeat(piece);
    }
    return piece;
  });
  return {
    source,
    groupCount,
    degree: choices > MAX_CHOICES ? Number.POSITIVE_INFINITY : degree + Math.floor(choices / 8),
  };
}
