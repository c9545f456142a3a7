import { parsePrimary } from "./parse-primary.ts";
import type { TokenReader } from "./token-reader.ts";
import type { Expression } from "./tree.ts";

const LOOSEST_FIRST = "?:,||,&&,|,^,&,== != === !==,instanceof,< <= > >=,<< >> >>>,=~ ==~,+ -,* / %".split(",");
const PRECEDENCE = new Map(
  LOOSEST_FIRST.flatMap((level, rank) => level.split(" ").map((operator) => [operator, rank] as const)),
);
const ASSIGNMENT = /^(?:[-+*/%&|^]|<<|>>>?)?=$/;
const PRIMITIVE = /^(?:boolean|byte|short|char|int|long|float|double)$/;
const OPERAND_OPENERS = new Set(["(", "[", "!", "~", "new", "true", "false", "null"]);

export function parseExpression(tokens: TokenReader): Expression {
  return tokens.nested((): Expression => {
    const left = parseBinary(tokens, 0);
    const { at, kind, text } = tokens.peek();
    if (tokens.accept("?")) {
      const yes = parseExpression(tokens);
      tokens.expect(":");
      return { kind: "conditional", at, test: left, yes, no: parseExpression(tokens) };
    }
    if (kind !== "symbol" || !ASSIGNMENT.test(text)) return left;
    tokens.next();
    const value = parseExpression(tokens);
    return { kind: "assign", at, operator: text.slice(0, -1), target: left, value, postfix: false };
  });
}

function parseBinary(tokens: TokenReader, loosest: number): Expression {
  let left = parseUnary(tokens);
  for (;;) {
    const { at, kind, text: operator } = tokens.peek();
    const rank = kind === "symbol" ? PRECEDENCE.get(operator) : undefined;
    if (rank === undefined || rank < loosest) return left;
    tokens.next();
    if (operator === "instanceof") left = { kind: "instanceof", at, operand: left, type: tokens.type() };
    else {
      const right = tokens.nested(() => parseBinary(tokens, operator === "?:" ? rank : rank + 1));
      left = { kind: "binary", at, operator, left, right };
    }
  }
}

function parseUnary(tokens: TokenReader): Expression {
  const { at, text } = tokens.peek();
  const operand = (): Expression => tokens.nested(() => parseUnary(tokens));
  if (tokens.accept("++") || tokens.accept("--")) return increment(at, text, operand(), false);
  if (tokens.sees("-") && tokens.peek(1).kind === "number" && !tokens.sees(".", 2)) {
    // The sign is part of the literal, or the smallest int could not be written.
    tokens.next();
    return { kind: "number", at, text: `-${tokens.next().text}` };
  }
  if (["-", "+", "!", "~"].some((sign) => tokens.accept(sign)))
    return { kind: "unary", at, operator: text, operand: operand() };
  if (!seesCast(tokens)) return parsePostfix(tokens);
  tokens.next();
  const type = tokens.type();
  tokens.next();
  return { kind: "cast", at, type, operand: operand() };
}

function seesCast(tokens: TokenReader): boolean {
  const end = tokens.sees("(") ? tokens.pastType(1) : 0;
  if (end === 0 || !tokens.sees(")", end)) return false;
  if (PRIMITIVE.test(tokens.peek(1).text)) return true;
  const after = tokens.peek(end + 1);
  // `(list)[0]` indexes a variable.
  if (tokens.sees("[", end + 1) && !/^[A-Z]|^def$/.test(tokens.peek(1).text)) return false;
  return after.kind === "symbol" ? OPERAND_OPENERS.has(after.text) : after.kind !== "end";
}

function parsePostfix(tokens: TokenReader): Expression {
  let target = parsePrimary(tokens);
  for (;;) {
    const { at, text } = tokens.peek();
    if (tokens.accept("[")) {
      target = { kind: "index", at, target, index: parseExpression(tokens) };
      tokens.expect("]");
    } else if (tokens.accept(".") || tokens.accept("?.")) {
      const member: { at: number; target: Expression; nullSafe: boolean; name: string } = {
        at: tokens.peek().at,
        target,
        nullSafe: text === "?.",
        name: tokens.name(),
      };
      target = tokens.accept("(")
        ? { kind: "method", ...member, args: parseExpressions(tokens, ")") }
        : { kind: "field", ...member };
    } else return tokens.accept("++") || tokens.accept("--") ? increment(at, text, target, true) : target;
  }
}

export function parseExpressions(tokens: TokenReader, closer: string): Expression[] {
  return tokens.list(closer, () => parseExpression(tokens));
}

function increment(at: number, symbol: string, target: Expression, postfix: boolean): Expression {
  return { kind: "assign", at, operator: symbol.charAt(0), target, value: { kind: "number", at, text: "1" }, postfix };
}
