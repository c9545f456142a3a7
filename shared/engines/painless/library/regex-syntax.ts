import { degreeOf } from "./regex-degree.ts";

/** A Java pattern in Oniguruma's syntax, which is close enough to need only these changes. */
export interface Translation {
  readonly source: string;
  /** See `degreeOf`. */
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

function translateInClass(piece: string, before: string): string {
  // Java has no [[:alpha:]], and takes a hyphen after a set, as in [\w-.], for itself.
  const isPlain = piece === ":" || (piece === "-" && /\\(?:[wWdDsShHvV]|[pP]\{\w+\})$/.test(before));
  return isPlain ? `\\${piece}` : piece;
}

export function translateRegex(pattern: string, initialFlags: string): Translation {
  const outerFlags: string[] = [];
  const outsideClasses: string[] = [];
  let flags = initialFlags;
  let classDepth = 0;

  /** Flags other than i and x are applied here, because Oniguruma's letters mean other things. */
  function openGroup(piece: string): string {
    const [, on = "", off = "", end] = /^\(\?([a-zA-Z]*)-?([a-zA-Z]*)([:)])$/.exec(piece) ?? [];
    if (end !== ")") outerFlags.push(flags);
    flags = [...(flags + on)].filter((flag) => !off.includes(flag)).join("");
    const kept = `${on}-${off}`.replace(/[smduU]/g, "").replace(/-$/, "");
    return !end ? piece : kept === "" && end === ")" ? "" : `(?${kept}${end}`;
  }

  const source = pattern.replace(PIECE, (piece, at: number) => {
    if (classDepth === 0) outsideClasses.push(piece);
    if (piece.startsWith("\\")) return translateEscape(piece);
    if (piece.startsWith("[")) {
      classDepth++;
      return piece.replace("]", "\\]");
    }
    if (classDepth > 0) {
      if (piece === "]") classDepth--;
      return translateInClass(piece, pattern.slice(0, at));
    }
    if (piece === "." || piece === "^" || piece === "$") return translateAnchor(piece, flags);
    if (piece === ")") flags = outerFlags.pop() ?? flags;
    return piece.startsWith("(") ? openGroup(piece) : translateRepeat(piece);
  });
  const groupCount = outsideClasses.filter((piece) => piece === "(" || piece === "(?<").length;
  return { source, groupCount, degree: degreeOf(outsideClasses) };
}
