/** oniguruma-to-es reads Oniguruma's syntax. Ruby's differs from it in the ways that this file evens out. */

import { joinWithRubyRepeats, QUANTIFIER } from "./repeats.ts";

export interface RewriteOptions {
  /** The text will be ASCII, so `\w`, `\d` and `\s` need not be narrowed. */
  readonly ascii: boolean;
  /** Turns named groups into numbered ones, whose names can then be any text. */
  readonly numbered: boolean;
}

interface Scope {
  readonly extended: boolean;
  /** Ruby's `(?a)`, `(?d)` and `(?u)`. */
  readonly charset: string;
  /** Opened by a bare `(?i)`, which lasts to the end of the enclosing group, across `|`. */
  readonly implicit?: boolean;
}

const ESCAPE = String.raw`\\(?:[pPux]\{[^}]*\}|x[\da-fA-F]{1,2}|u[\da-fA-F]{4}|\d+|c.|.)`;
const COMMENT = String.raw`\(\?#(?:\\.|[^)])*\)`;
const GROUP_OPENING = String.raw`\(\?(?:<(?![=!])[^>]+>|'[^']+'|[imxadu]*(?:-[imx]*)?[:)]|<?[=!]|.?)`;
const REFERENCE = String.raw`\\[kg](?:<[^>]+>|'[^']+')`;
const CLASS_OPENING = String.raw`\[\^?\]?`;
const anyToken = (...kinds: string[]): RegExp => new RegExp([...kinds, CLASS_OPENING, ESCAPE, "."].join("|"), "suy");
const IN_CLASS = anyToken(String.raw`\[:\^?[a-z]+:\]`);
const OUTSIDE_CLASS = anyToken(COMMENT, GROUP_OPENING, REFERENCE, QUANTIFIER.source);
const SET = /^(?:\\[wdshpP]|\\[WDSH]|\[:)/;
const ASCII_SETS: Readonly<Record<string, string>> = { w: "0-9A-Z_a-z", d: "0-9", s: String.raw`\t-\r\x20` };
const ASCII_WORD = `[${ASCII_SETS.w}]`;
const PUNCTUATION = "\\p{P}$+<=>\\^`|~";

function rewriteAtom(token: string, charset: string, ascii: boolean): string {
  if (token.startsWith("[:")) {
    const set = token.includes("punct") ? `[${token[2] === "^" ? "^" : ""}${PUNCTUATION}]` : token;
    return charset === "a" && token[2] !== "^" ? `[${set}&&[:ascii:]]` : set;
  }
  if (token[0] !== "\\") return token;
  const letter = token.charAt(1);
  if (token.startsWith("\\u{")) return token.slice(3, -1).replace(/\s*(\w+)\s*/g, "\\x{$1}");
  if ("yYNO".includes(letter) && letter !== "") return letter;
  const set = /h/i.test(letter) ? "0-9A-Fa-f" : ascii || charset === "u" ? undefined : ASCII_SETS[letter.toLowerCase()];
  return set ? `[${letter < "a" ? "^" : ""}${set}]` : token;
}

function asciiBoundary(token: string): string[] {
  const [unlike, like] = token === "\\b" ? ["!", "="] : ["=", "!"];
  const look = (kind: string): string[] => [`(?${kind}`, ASCII_WORD, ")"];
  return ["(?:", ...look("<="), ...look(unlike), "|", ...look("<!"), ...look(like), ")"];
}

class Rewriter {
  readonly output: string[] = [];
  /** Each group's name, or "" for a plain one. */
  readonly groups: string[] = [];
  readonly #source: string;
  readonly #options: RewriteOptions;
  /** The names of all the groups, from an earlier pass. */
  readonly #names: readonly string[];
  readonly #scopes: Scope[] = [{ extended: false, charset: "d" }];
  #at = 0;

  constructor(source: string, options: RewriteOptions, names: readonly string[]) {
    this.#source = source;
    this.#options = options;
    this.#names = names;
    while (this.#at < source.length) this.#token(this.#next(OUTSIDE_CLASS));
    this.#closeImplicit();
    if (this.#scopes.length > 1) throw new Error('a "(" is not closed. Write \\( for the character itself.');
  }

  get #scope(): Scope {
    return this.#scopes.at(-1) as Scope;
  }

  #next(tokens: RegExp): string {
    tokens.lastIndex = this.#at;
    const token = tokens.exec(this.#source)?.[0] ?? "";
    this.#at += token.length;
    return token;
  }

  #token(token: string): void {
    const { extended, charset } = this.#scope;
    if (token.startsWith("(?#") || (extended && /^[\t-\r ]$/.test(token))) return;
    if (token === "#" && extended) this.#next(/[^\n]*/y);
    else if (token[0] === "(") this.#open(token);
    else if (token === ")") this.#close();
    else if (token[0] === "[") this.#characterClass(token);
    else if (/^\\[kg]./.test(token)) this.output.push(...this.#reference(token));
    else if (/^\\[1-9]$/.test(token) && this.#names.length > 0) {
      throw new Error(`${token} cannot be used beside named groups. Write \\k<name>.`);
    } else if (/^\\[bB]$/.test(token) && charset === "a") this.output.push(...asciiBoundary(token));
    else this.output.push(rewriteAtom(token, charset, this.#options.ascii));
  }

  #open(token: string): void {
    const scope = { ...this.#scope, implicit: false };
    const name = /^\(\?[<'](?![=!])(.+).$/s.exec(token)?.[1];
    const [, on, off = "", end] = /^\(\?([a-z]*)(?:-([a-z]*))?([:)])$/.exec(token) ?? [];
    if (name !== undefined) {
      this.groups.push(name);
      this.output.push(this.#options.numbered ? "(" : token);
    } else if (token === "(") {
      // Where any group has a name, the plain ones do not capture.
      if (this.#names.length === 0) this.groups.push("");
      this.output.push(this.#names.length === 0 ? "(" : "(?:");
    } else if (on !== undefined) {
      scope.extended = (scope.extended || on.includes("x")) && !off.includes("x");
      scope.charset = on.match(/[adu]/g)?.at(-1) ?? scope.charset;
      scope.implicit = end === ")";
      this.output.push(`(?${on.replace(/[adu]/g, "")}${off && `-${off}`}:`);
    } else if (/^\(\?(?:<?[=!]|[>~])$/.test(token)) this.output.push(token);
    else
      throw new Error(
        `a group cannot start with "${token}".${token === "(?s" ? " Ruby writes (?m) for a dot that matches a newline." : ""}`,
      );
    this.#scopes.push(scope);
  }

  #closeImplicit(): void {
    for (; this.#scope.implicit; this.#scopes.pop()) this.output.push(")");
  }

  #close(): void {
    this.#closeImplicit();
    if (this.#scopes.length === 1) throw new Error('a ")" closes nothing. Write \\) for the character itself.');
    this.#scopes.pop();
    this.output.push(")");
  }

  #characterClass(opening: string): void {
    let text = opening;
    for (let depth = 1, previous = ""; depth > 0; ) {
      const token = this.#next(IN_CLASS);
      if (token === "") throw new Error('a "[" is not closed. Write \\[ for the character itself.');
      if (token === "]") depth--;
      else if (token[0] === "[" && !token.startsWith("[:")) depth++;
      // A hyphen beside a set, as in [\w-.], is itself.
      const literal = token === "-" && (SET.test(previous) || SET.test(this.#source.slice(this.#at, this.#at + 2)));
      text += literal ? "\\-" : rewriteAtom(token, this.#scope.charset, this.#options.ascii);
      previous = token;
    }
    this.output.push(text);
  }

  #reference(token: string): string[] {
    const name = token.slice(3, -1);
    const known = token[1] === "k" ? this.groups : this.#names;
    const numbers = known.flatMap((group, index) => (group === name ? [index + 1] : []));
    if (!this.#options.numbered || numbers.length === 0) return [token];
    const choices = numbers.reverse().flatMap((number) => ["|", `\\${token[1]}<${number}>`]);
    return ["(?:", ...choices.slice(1), ")"];
  }
}

export interface Rewritten {
  readonly source: string;
  /** The names of the pattern's groups, in order; empty if none has one. */
  readonly names: readonly string[];
  /** For each group of `source`, which of the pattern's groups it is, from 0. */
  readonly groups: readonly number[];
}

export function rewriteRubySyntax(pattern: string, options: RewriteOptions): Rewritten {
  const firstPass = new Rewriter(pattern, options, []);
  const names = firstPass.groups.filter((name) => name !== "");
  const { output } = names.length > 0 ? new Rewriter(pattern, options, names) : firstPass;
  // Copies of groups would change the numbers that references use.
  const { source, groups } = joinWithRubyRepeats(output, options.numbered && !/\\[1-9kg]/.test(pattern));
  return { source, names, groups };
}
