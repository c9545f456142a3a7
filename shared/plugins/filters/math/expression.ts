import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { type Numeric, parseNumber, toDouble } from "../../../core/event/numbers.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { add, divide, modulo, multiply, type Operation, power, subtract, toOperand } from "./arithmetic.ts";
import { FUNCTIONS, negate } from "./functions.ts";

/** Undefined if a field is missing or not a number, or an operation has no result. */
export type Expression = (event: Event) => Numeric | undefined;
/** Makes the error for a mistake at a character of the text. */
export type Mistake = (message: string, index: number) => Error;

/** Bounds the depth of the parser's and the evaluator's recursion. */
export const MOST_TOKENS = 500;

const TOKEN = /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|(?:\[[^[\]]+\])+|[A-Za-z_@]\w*|\*\*|\S/g;
const SUMS = new Map([
  ["+", add],
  ["-", subtract],
]);
const PRODUCTS = new Map([
  ["*", multiply],
  ["/", divide],
  ["%", modulo],
]);
const ZERO: Expression = () => 0;

function combine(operation: Operation, left: Expression, right: Expression): Expression {
  return (event) => {
    const a = left(event);
    const b = right(event);
    return a === undefined || b === undefined ? undefined : operation(a, b);
  };
}

/** Written here because expression libraries know only doubles, and `7 / 2` must mean what it does in `calculate`. */
class Parser {
  readonly #tokens: { text: string; index: number }[];
  readonly #mistake: Mistake;
  #at = 0;

  constructor(source: string, mistake: Mistake) {
    this.#tokens = Array.from(source.matchAll(TOKEN), ({ 0: text, index }) => ({ text, index }));
    this.#mistake = mistake;
    if (this.#tokens.length > MOST_TOKENS)
      throw this.#fail(`an expression can have ${MOST_TOKENS} parts at most`, MOST_TOKENS);
    this.#tokens.push({ text: "", index: source.length });
  }

  parse(): Expression {
    const expression = this.#sum();
    if (this.#next !== "") throw this.#expected("an operator");
    return expression;
  }

  get #next(): string {
    return this.#tokens[this.#at]?.text ?? "";
  }

  #fail(message: string, at = this.#at): Error {
    return this.#mistake(message, this.#tokens[at]?.index ?? 0);
  }

  #expected(what: string): Error {
    return this.#fail(`expected ${what}, but ${this.#next === "" ? "the expression ends" : `found "${this.#next}"`}`);
  }

  #take(text: string): boolean {
    if (this.#next !== text) return false;
    this.#at++;
    return true;
  }

  #chain(operations: ReadonlyMap<string, Operation>, operand: () => Expression): Expression {
    let left = operand();
    for (let operation = operations.get(this.#next); operation; operation = operations.get(this.#next)) {
      const start = ++this.#at;
      const isZero = Number(this.#next) === 0;
      left = combine(operation, left, operand());
      if (isZero && this.#at === start + 1 && operation(1, 0) === undefined)
        throw this.#fail("this divides by zero", start);
    }
    return left;
  }

  #sum(): Expression {
    return this.#chain(SUMS, () => this.#chain(PRODUCTS, () => this.#signed()));
  }

  #signed(): Expression {
    if (this.#take("-")) return combine(negate, this.#signed(), ZERO);
    if (this.#take("+")) return this.#signed();
    const base = this.#operand();
    return this.#take("**") || this.#take("^") ? combine(power, base, this.#signed()) : base;
  }

  #operand(): Expression {
    const text = this.#next;
    if (this.#take("(")) return this.#closed(this.#sum());
    if (/^[A-Za-z_@]/.test(text)) return this.#call(text);
    if (/^\d/.test(text)) {
      const value = parseNumber(text);
      if (!Number.isFinite(toDouble(value))) throw this.#fail("this number is too large");
      this.#at++;
      return () => value;
    }
    if (text === "[") throw this.#fail("this field reference is empty or not closed. Write [name] or [outer][inner].");
    if (!text.startsWith("[")) throw this.#expected('a number, a [field] or "("');
    this.#at++;
    const { get } = compileField(text);
    return (event) => toOperand(get(event));
  }

  #closed(inner: Expression): Expression {
    if (!this.#take(")")) throw this.#expected('an operator or ")"');
    return inner;
  }

  #call(name: string): Expression {
    const start = this.#at++;
    if (!this.#take("(")) throw this.#fail(`a field needs brackets: [${name}]`, start);
    const known = FUNCTIONS.get(name);
    if (!known) throw this.#fail(`there is no function "${name}".${didYouMean(name, FUNCTIONS.keys())}`, start);
    const values = [this.#sum()];
    while (this.#take(",")) values.push(this.#sum());
    const call = this.#closed(combine(known.apply, values[0] as Expression, values[1] ?? ZERO));
    if (values.length >= known.fewest && values.length <= known.most) return call;
    const count = [...new Set([known.fewest, known.most])].join(" or ");
    throw this.#fail(`${name} takes ${count} ${known.most === 1 ? "value" : "values"}`, start);
  }
}

export function compileExpression(source: string, mistake: Mistake): Expression {
  return new Parser(source, mistake).parse();
}
