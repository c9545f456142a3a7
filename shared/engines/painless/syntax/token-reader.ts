import { type Token, tokenize } from "./tokenize.ts";
import { CompileProblem, type TypeName } from "./tree.ts";

const MAX_NESTING = 250;

/** A position in a script's tokens. */
export class TokenReader {
  readonly #tokens: Token[];
  #position = 0;
  #nesting = 0;

  constructor(source: string) {
    this.#tokens = tokenize(source);
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#position + ahead, this.#tokens.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    this.#position++;
    return token;
  }

  sees(symbol: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.kind === "symbol" && token.text === symbol;
  }

  accept(symbol: string): boolean {
    if (!this.sees(symbol)) return false;
    this.#position++;
    return true;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.fail(`"${symbol}"`);
  }

  name(): string {
    return this.peek().kind === "name" ? this.next().text : this.fail("a name");
  }

  fail(expected: string): never {
    const { kind, text, at } = this.peek();
    const found = kind === "end" ? "the end of the script" : kind === "string" ? "a string" : `"${text}"`;
    throw new CompileProblem(at, `Expected ${expected} but found ${found}.`);
  }

  /** How far ahead the token after a type such as `Map.Entry[]` is, or 0 if no type starts `ahead`. */
  pastType(ahead = 0): number {
    if (this.peek(ahead).kind !== "name") return 0;
    let end = ahead + 1;
    while (this.sees(".", end) && this.peek(end + 1).kind === "name") end += 2;
    while (this.sees("[", end) && this.sees("]", end + 1)) end += 2;
    return end;
  }

  /** Whether a type and then a name come next. */
  seesTypedName(): boolean {
    const end = this.pastType();
    return end > 0 && this.peek(end).kind === "name";
  }

  type(): TypeName {
    const { at } = this.peek();
    let name = "";
    for (let left = this.pastType() || this.fail("a type"); left > 0; left--) name += this.next().text;
    return { at, name };
  }

  /** Items between commas, up to and including `closer`. */
  list<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    if (this.accept(closer)) return items;
    do items.push(item());
    while (this.accept(","));
    this.expect(closer);
    return items;
  }

  nested<T>(parse: () => T): T {
    if (++this.#nesting > MAX_NESTING) throw new CompileProblem(this.peek().at, "The script is nested too deeply.");
    const parsed = parse();
    this.#nesting--;
    return parsed;
  }
}
