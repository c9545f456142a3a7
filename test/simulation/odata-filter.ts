import { tableError } from "./storage-errors.ts";
import { isBeyondInt32 } from "./table-entities.ts";

const MOST_COMPARISONS = 15;
/** A quote that is never closed becomes a token of its own, which nothing accepts. */
const TOKENS = /(?:datetime)?'[^']*(?:''[^']*)*'|[^\s()']+|[()']/g;
const SYSTEM_NAMES = new Map([
  ["PartitionKey", "partitionKey"],
  ["RowKey", "rowKey"],
]);
const OPERATORS = new Map([
  ["eq", (value, literal) => value === literal],
  ["ne", (value, literal) => value !== literal],
  ["lt", (value, literal) => value < literal],
  ["le", (value, literal) => value <= literal],
  ["gt", (value, literal) => value > literal],
  ["ge", (value, literal) => value >= literal],
]);

const invalid = (why) => tableError(400, "InvalidInput", `The filter is not valid: ${why}.`);

/** The name of a property in the SDK's rows. */
export const clientName = (name) => SYSTEM_NAMES.get(name) ?? name;

function parseLiteral(token = "") {
  if (token.length > 1 && token[0] === "'") return token.slice(1, -1).replaceAll("''", "'");
  if (token === "true" || token === "false") return token === "true";
  if (/^-?\d+L$/.test(token)) return BigInt(token.slice(0, -1));
  if (/^-?\d+\.\d+$/.test(token)) return Number(token);
  if (/^-?\d+$/.test(token) && !isBeyondInt32(Number(token))) return Number(token);
  if (token.startsWith("datetime'")) return new Date(token.slice(9, -1));
  throw invalid(`"${token}" is not a value`);
}

/** A property that is missing, or of another type, fails every comparison, even `ne`. */
function comparisonTest(name, compare, literal) {
  if (literal instanceof Date) {
    const property = name === "Timestamp" ? (row) => new Date(row.timestamp) : (row) => row[name];
    return (row) => {
      const value = property(row);
      return value instanceof Date && compare(value.getTime(), literal.getTime());
    };
  }
  const type = typeof literal;
  return (row) => typeof row[name] === type && compare(row[name], literal);
}

/** Each part gives its test, and the comparisons that every matching row must meet. */
class Parser {
  #tokens;
  #at = 0;
  #comparisons = 0;

  constructor(text) {
    this.#tokens = text.match(TOKENS) ?? [];
  }

  parse() {
    const filter = this.#either();
    if (this.#at < this.#tokens.length) throw invalid(`"${this.#next()}" is out of place`);
    return filter;
  }

  #next() {
    return this.#tokens[this.#at++];
  }

  #skip(token) {
    const isNext = this.#tokens[this.#at] === token;
    if (isNext) this.#at++;
    return isNext;
  }

  #either() {
    const left = this.#both();
    if (!this.#skip("or")) return left;
    const right = this.#either();
    return { matches: (row) => left.matches(row) || right.matches(row), required: [] };
  }

  #both() {
    const left = this.#term();
    if (!this.#skip("and")) return left;
    const right = this.#both();
    return {
      matches: (row) => left.matches(row) && right.matches(row),
      required: left.required.concat(right.required),
    };
  }

  #term() {
    if (!this.#skip("(")) return this.#comparison();
    const inner = this.#either();
    if (!this.#skip(")")) throw invalid("a bracket is not closed");
    return inner;
  }

  #comparison() {
    if (++this.#comparisons > MOST_COMPARISONS) throw invalid(`it has over ${MOST_COMPARISONS} comparisons`);
    const name = clientName(this.#next());
    const operator = this.#next();
    const compare = OPERATORS.get(operator);
    if (!compare) throw invalid(`"${operator}" is not an operator`);
    const literal = parseLiteral(this.#next());
    return { matches: comparisonTest(name, compare, literal), required: [{ name, operator, literal }] };
  }
}

/** The keys outside which nothing can match. `last` is undefined if there is no upper bound. */
function rangeOf(key, required) {
  let first = "";
  let last;
  for (const { name, operator, literal } of required) {
    if (name !== key || operator === "ne" || typeof literal !== "string") continue;
    if (operator !== "lt" && operator !== "le" && literal > first) first = literal;
    if (operator !== "gt" && operator !== "ge" && (last === undefined || literal < last)) last = literal;
  }
  return { first, last };
}

/** Gives `matches(row)`, and the ranges of keys that a query must scan. */
export function compileFilter(text) {
  const { matches, required } = text ? new Parser(text).parse() : { matches: () => true, required: [] };
  return { matches, partitionKeys: rangeOf("partitionKey", required), rowKeys: rangeOf("rowKey", required) };
}
