import { parseBlock, parseParameter } from "./parse.ts";
import { parseExpression, parseExpressions } from "./parse-expression.ts";
import type { TokenReader } from "./token-reader.ts";
import { CompileProblem, type Expression } from "./tree.ts";

/** A literal, name, call, lambda, `new` or bracketed expression. */
export function parsePrimary(tokens: TokenReader): Expression {
  const { at, kind, text } = tokens.peek();
  if (seesLambda(tokens)) return parseLambda(tokens, at);
  if (tokens.sees("::", tokens.pastType() || 1)) {
    const owner = tokens.accept("this") ? "this" : tokens.type().name;
    tokens.next();
    return { kind: "reference", at, owner, name: tokens.accept("new") ? "new" : tokens.name() };
  }
  if (tokens.accept("(")) {
    const inner = parseExpression(tokens);
    tokens.expect(")");
    return inner;
  }
  if (tokens.accept("[")) return parseCollection(tokens, at);
  if (tokens.accept("new")) return parseNew(tokens, at);
  if (tokens.accept("null")) return { kind: "constant", at, value: null };
  if (tokens.accept("true") || tokens.accept("false")) return { kind: "constant", at, value: text === "true" };
  if (kind === "symbol" || kind === "end") tokens.fail("a value");
  tokens.next();
  if (kind === "string") return { kind: "constant", at, value: text };
  if (kind === "number") return { kind: "number", at, text };
  if (kind === "regex") {
    const end = text.lastIndexOf("/");
    return { kind: "regex", at, pattern: text.slice(1, end), flags: text.slice(end + 1) };
  }
  if (text === "switch" && tokens.sees("("))
    throw new CompileProblem(at, "Painless has no switch statement. Use if and else.");
  if (tokens.accept("(")) return { kind: "call", at, name: text, args: parseExpressions(tokens, ")") };
  return { kind: "name", at, name: text };
}

function seesLambda(tokens: TokenReader): boolean {
  if (!tokens.sees("(")) return tokens.peek().kind === "name" && tokens.sees("->", 1);
  let ahead = 1;
  while (tokens.pastType(ahead) > 0 || tokens.sees(",", ahead)) ahead = tokens.pastType(ahead) || ahead + 1;
  return tokens.sees(")", ahead) && tokens.sees("->", ahead + 1);
}

function parseLambda(tokens: TokenReader, at: number): Expression {
  const parameters = tokens.accept("(") ? tokens.list(")", () => parseParameter(tokens)) : [parseParameter(tokens)];
  tokens.expect("->");
  if (tokens.sees("{")) return { kind: "lambda", at, parameters, body: parseBlock(tokens) };
  const start = tokens.peek().at;
  return { kind: "lambda", at, parameters, body: { kind: "return", at: start, value: parseExpression(tokens) } };
}

function parseCollection(tokens: TokenReader, at: number): Expression {
  if (tokens.accept("]")) return { kind: "list", at, items: [] };
  if (tokens.accept(":")) {
    tokens.expect("]");
    return { kind: "map", at, entries: [] };
  }
  const items: Expression[] = [];
  const entries: [Expression, Expression][] = [];
  do {
    const item = parseExpression(tokens);
    if (items.length > 0 || (entries.length === 0 && !tokens.sees(":"))) items.push(item);
    else {
      tokens.expect(":");
      entries.push([item, parseExpression(tokens)]);
    }
  } while (tokens.accept(","));
  tokens.expect("]");
  return items.length > 0 ? { kind: "list", at, items } : { kind: "map", at, entries };
}

function parseNew(tokens: TokenReader, at: number): Expression {
  const type = tokens.type();
  if (type.name.endsWith("]")) {
    tokens.expect("{");
    return { kind: "filledArray", at, type, items: parseExpressions(tokens, "}") };
  }
  if (tokens.sees("<")) throw new CompileProblem(tokens.peek().at, "Painless has no type arguments. Leave them out.");
  const sizes: Expression[] = [];
  while (tokens.accept("[")) {
    sizes.push(parseExpression(tokens));
    tokens.expect("]");
  }
  if (sizes.length > 0) return { kind: "sizedArray", at, type, sizes };
  tokens.expect("(");
  return { kind: "new", at, type, args: parseExpressions(tokens, ")") };
}
