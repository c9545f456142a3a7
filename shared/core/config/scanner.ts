import { ConfigError } from "./problem.ts";
import type { Place, Source } from "./syntax.ts";

const MAX_CONFIG_NESTING = 100;

const BLANK = /\s+|#[^\n]*/y;

/**
 * A cursor over `.conf` text. The parser is written by hand because no library reads this grammar,
 * and a generated parser would only say what it expected, not what the usual mistake is.
 */
export class Scanner {
  readonly source: Source;
  offset = 0;
  #depth = 0;

  constructor(source: Source) {
    this.source = source;
  }

  /** The place of the next token, after blanks and comments. */
  get place(): Place {
    this.#skipBlanks();
    return { source: this.source, offset: this.offset };
  }

  get atEnd(): boolean {
    return this.place.offset >= this.source.text.length;
  }

  #skipBlanks(): void {
    for (BLANK.lastIndex = this.offset; BLANK.test(this.source.text); ) this.offset = BLANK.lastIndex;
  }

  /** The next token if it is `token` (text, or a sticky pattern), without moving. */
  peek(token: string | RegExp): string | undefined {
    this.#skipBlanks();
    if (typeof token === "string") return this.source.text.startsWith(token, this.offset) ? token : undefined;
    token.lastIndex = this.offset;
    return token.exec(this.source.text)?.[0];
  }

  take(token: string | RegExp): string | undefined {
    const found = this.peek(token);
    this.offset += found?.length ?? 0;
    return found;
  }

  expect(token: string, where: string): void {
    if (!this.take(token)) throw this.unexpected(`"${token}" ${where}`);
  }

  /** The text between two `quote`s. As in Logstash, a backslash only keeps the quote after it from closing. */
  takeQuoted(quote: string, what: string): string | undefined {
    const place = this.place;
    if (!this.take(quote)) return undefined;
    const { text } = this.source;
    let end = text.indexOf(quote, this.offset);
    while (end > this.offset && text[end - 1] === "\\") end = text.indexOf(quote, end + 1);
    if (end < 0) throw ConfigError.at(place, `this ${what} has no closing ${quote}`);
    const inside = text.slice(this.offset, end);
    this.offset = end + 1;
    return inside;
  }

  /** Takes `closer` if it is next. The end of the text is reported where the bracket was opened. */
  closes(closer: string, opened: Place): boolean {
    if (this.atEnd) throw ConfigError.at(opened, `this is never closed: a "${closer}" is missing`);
    return this.take(closer) !== undefined;
  }

  nested<T>(parse: () => T): T {
    if (++this.#depth > MAX_CONFIG_NESTING) {
      throw ConfigError.at(this.place, `the pipeline is nested more than ${MAX_CONFIG_NESTING} levels deep`);
    }
    const result = parse();
    this.#depth--;
    return result;
  }

  unexpected(expected: string, hint = ""): ConfigError {
    const next = this.peek(/./suy);
    const found = next === undefined ? "the end of the file" : JSON.stringify(next);
    const curly = /[“”‘’]/.test(next ?? "") ? " Replace typographic quotes with straight ones." : "";
    return ConfigError.at(this.place, `expected ${expected}, but found ${found}.${curly || hint}`);
  }
}
