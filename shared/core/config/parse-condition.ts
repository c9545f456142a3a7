import { parseList, parseNumberNode, parseString } from "./parse-value.ts";
import { ConfigError } from "./problem.ts";
import type { Scanner } from "./scanner.ts";
import type { Comparison, Condition, Connective, Operand } from "./syntax.ts";

const FIELD = /(?:\[[^[\],\n]+\])+/y;
/** Logstash takes `["GET"]` for a field named `"GET"`, which nobody means. */
const ONE_ITEM_LIST = /\[\s*(?:"[^"]*"|'[^']*')\s*\](?!\[)/y;
const ONE_NUMBER_LIST = /\[\s*-?\d+(?:\.\d*)?\s*\](?!\[)/y;
const COMPARISON = /==|!=|<=|>=|=~|!~|<|>|in\b|not\s+in\b/y;
/** From the loosest binding to the tightest. */
const CONNECTIVES = [/or\b/y, /xor\b/y, /(?:and|nand)\b/y];

function parseOperand(scanner: Scanner, afterIn = false): Operand {
  const place = scanner.place;
  const isList = scanner.peek(ONE_ITEM_LIST) ?? (afterIn && scanner.peek(ONE_NUMBER_LIST));
  const name = isList ? undefined : scanner.take(FIELD);
  if (name !== undefined) return { kind: "field", place, name };
  const pattern = scanner.takeQuoted("/", "pattern");
  if (pattern !== undefined) return { kind: "regex", place, text: pattern };
  const literal = parseString(scanner) ?? parseNumberNode(scanner) ?? parseList(scanner);
  if (literal) return literal;
  if (scanner.peek(/(?:true|false)\b/y)) {
    throw ConfigError.at(place, "a condition has no true or false. Test a boolean with `if [field]` or `if ![field]`.");
  }
  if (scanner.peek(/\w+\s*\(/y)) throw ConfigError.at(place, "a condition cannot call a function");
  throw scanner.unexpected("a [field], string, number or list", " Fields need brackets and text needs quotes.");
}

function parseTerm(scanner: Scanner): Condition {
  return scanner.nested(() => {
    const place = scanner.place;
    if (scanner.take("!")) {
      if (scanner.peek("(")) return { kind: "not", place, inner: parseTerm(scanner) };
      return { kind: "not", place, inner: { kind: "truthy", place, operand: parseOperand(scanner) } };
    }
    if (scanner.take("(")) {
      const inner = parseCondition(scanner);
      scanner.expect(")", "to close the group");
      return inner;
    }
    const left = parseOperand(scanner);
    const operator = scanner.take(COMPARISON)?.replace(/\s+/, " ") as Comparison | undefined;
    if (!operator) return { kind: "truthy", place, operand: left };
    return { kind: "compare", place, operator, left, right: parseOperand(scanner, operator.endsWith("in")) };
  });
}

const MOST_TERMS = 1000;

export function parseCondition(scanner: Scanner, level = 0): Condition {
  const connective = CONNECTIVES[level];
  if (!connective) return parseTerm(scanner);
  let left = parseCondition(scanner, level + 1);
  for (let terms = 1; scanner.peek(connective); terms++) {
    if (terms === MOST_TERMS)
      throw ConfigError.at(scanner.place, `a condition has at most ${MOST_TERMS} terms. Use \`in\` with a list.`);
    const operator = scanner.take(connective) as Connective;
    left = { kind: "join", place: left.place, operator, left, right: parseCondition(scanner, level + 1) };
  }
  return left;
}
