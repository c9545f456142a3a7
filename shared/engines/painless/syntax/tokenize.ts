import { CompileProblem } from "./tree.ts";

export interface Token {
  /** Keywords are symbols, except after a dot. */
  readonly kind: "name" | "number" | "string" | "regex" | "symbol" | "end";
  /** A string's text is its value; any other token's is its source. */
  readonly text: string;
  readonly at: number;
}

const KEYWORDS = new Set(
  "if in else while do for continue break return new try catch throw this instanceof true false null".split(" "),
);
const BLANK = /\s+|\/\/[^\n\r]*|\/\*[\s\S]*?\*\//y;
const NAME = /[A-Za-z_]\w*|\$/y;
const MEMBER = /\w+/y;
const NUMBER = /0[xX][\da-fA-F]+[lL]?|\d+[lL]|\d+(?:\.\d+)?(?:[eE][+-]?\d+)?[fFdD]?/y;
const REGEX = /\/(?:[^/\\\n]|\\.)+\/[cilmsUux]*/y;
const SYMBOL = />>>=?|<<=?|>>=?|===|!==|==~|=~|\?[.:]|::|->|\+\+|--|&&|\|\||[-+*/%&|^<>=!]=?|[{}[\]().,;?:~]/y;

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  const read = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(source)?.[0];
  };
  const take = (kind: Token["kind"], text: string | undefined): boolean => {
    if (text === undefined) return false;
    const isKeyword = kind === "name" && KEYWORDS.has(text) && !isDot(tokens.at(-1));
    tokens.push({ kind: isKeyword ? "symbol" : kind, text, at });
    at += text.length;
    return true;
  };
  while (at < source.length) {
    const blank = read(BLANK);
    const first = source.charAt(at);
    if (blank) at += blank.length;
    else if (source.startsWith("/*", at)) throw new CompileProblem(at, "This comment is never closed.");
    else if (first === '"' || first === "'") {
      const { text, end } = readString(source, at);
      tokens.push({ kind: "string", text, at });
      at = end;
    } else if (first === "/" && !endsOperand(tokens.at(-1))) {
      if (!take("regex", read(REGEX))) throw new CompileProblem(at, "This regular expression is never closed.");
    } else if (
      !take("name", read(isDot(tokens.at(-1)) ? MEMBER : NAME)) &&
      !take("number", read(NUMBER)) &&
      !take("symbol", read(SYMBOL))
    ) {
      throw new CompileProblem(at, `Unexpected character ${JSON.stringify(first)}.`);
    }
  }
  tokens.push({ kind: "end", text: "", at });
  return tokens;
}

function isDot(token: Token | undefined): boolean {
  return token?.kind === "symbol" && (token.text === "." || token.text === "?.");
}

/** After an operand a slash divides; anywhere else it opens a regular expression. */
function endsOperand(token: Token | undefined): boolean {
  return token !== undefined && (token.kind !== "symbol" || [")", "]", "++", "--"].includes(token.text));
}

function readString(source: string, start: number): { text: string; end: number } {
  const quote = source.charAt(start);
  let text = "";
  for (let at = start + 1; at < source.length; at++) {
    if (source[at] === quote) return { text, end: at + 1 };
    if (source[at] === "\\" && ++at < source.length && source[at] !== quote && source[at] !== "\\")
      throw new CompileProblem(at - 1, `The only escapes in this string are \\\\ and \\${quote}.`);
    text += source.charAt(at);
  }
  throw new CompileProblem(start, "This string is never closed.");
}
