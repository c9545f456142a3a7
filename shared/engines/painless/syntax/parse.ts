import { parseExpression } from "./parse-expression.ts";
import { TokenReader } from "./token-reader.ts";
import {
  type Catch,
  CompileProblem,
  type Declarator,
  type Expression,
  type FunctionDeclaration,
  type Parameter,
  type Program,
  type Statement,
} from "./tree.ts";

/** Parses a script, or throws a `CompileProblem`. npm has no Painless parser that is free of Elastic's grammar. */
export function parse(source: string): Program {
  const tokens = new TokenReader(source);
  const functions: FunctionDeclaration[] = [];
  const statements: Statement[] = [];
  while (tokens.peek().kind !== "end") {
    if (tokens.seesTypedName() && tokens.sees("(", tokens.pastType() + 1)) functions.push(parseFunction(tokens));
    else statements.push(parseStatement(tokens));
  }
  return { functions, body: { kind: "block", at: 0, statements } };
}

function parseFunction(tokens: TokenReader): FunctionDeclaration {
  const returns = tokens.type();
  const { at } = tokens.peek();
  const name = tokens.name();
  tokens.expect("(");
  return { at, returns, name, parameters: tokens.list(")", () => parseParameter(tokens)), body: parseBlock(tokens) };
}

export function parseParameter(tokens: TokenReader): Parameter {
  const type = tokens.seesTypedName() ? tokens.type() : undefined;
  return { at: tokens.peek().at, type, name: tokens.name() };
}

export function parseBlock(tokens: TokenReader): Statement {
  const { at } = tokens.peek();
  const statements: Statement[] = [];
  tokens.expect("{");
  while (!tokens.accept("}")) {
    if (tokens.peek().kind === "end") tokens.fail('"}"');
    statements.push(parseStatement(tokens));
  }
  return { kind: "block", at, statements };
}

function parseStatement(tokens: TokenReader): Statement {
  return tokens.nested((): Statement => {
    const { at } = tokens.peek();
    if (tokens.accept(";")) return { kind: "block", at, statements: [] };
    if (tokens.accept("if")) {
      const test = parseTest(tokens);
      const yes = parseBody(tokens);
      return { kind: "if", at, test, yes, no: tokens.accept("else") ? parseBody(tokens) : undefined };
    }
    if (tokens.accept("while")) return { kind: "loop", at, test: parseTest(tokens), body: parseBody(tokens) };
    if (tokens.accept("for")) return parseFor(tokens, at);
    if (tokens.accept("try")) return parseTry(tokens, at);
    const statement = parseSimpleStatement(tokens, at);
    if (!endsStatement(tokens)) tokens.fail('";"');
    tokens.accept(";");
    return statement;
  });
}

function endsStatement(tokens: TokenReader): boolean {
  return tokens.sees(";") || tokens.sees("}") || tokens.peek().kind === "end";
}

function parseSimpleStatement(tokens: TokenReader, at: number): Statement {
  if (tokens.accept("break")) return { kind: "break", at };
  if (tokens.accept("continue")) return { kind: "continue", at };
  if (tokens.accept("throw")) return { kind: "throw", at, value: parseExpression(tokens) };
  if (tokens.accept("return"))
    return { kind: "return", at, value: endsStatement(tokens) ? undefined : parseExpression(tokens) };
  if (!tokens.accept("do")) return parseDeclarationOrExpression(tokens);
  const body = parseBlock(tokens);
  tokens.expect("while");
  return { kind: "loop", at, body, test: parseTest(tokens), bodyFirst: true };
}

function parseDeclarationOrExpression(tokens: TokenReader): Statement {
  const { at } = tokens.peek();
  if (!tokens.seesTypedName()) return { kind: "expression", at, value: parseExpression(tokens) };
  const type = tokens.type();
  const variables: Declarator[] = [];
  do {
    const variable = { at: tokens.peek().at, name: tokens.name() };
    variables.push({ ...variable, value: tokens.accept("=") ? parseExpression(tokens) : undefined });
  } while (tokens.accept(","));
  return { kind: "declare", at, type, variables };
}

function parseBody(tokens: TokenReader): Statement {
  if (tokens.sees("{")) return parseBlock(tokens);
  return { kind: "block", at: tokens.peek().at, statements: [parseStatement(tokens)] };
}

function parseTest(tokens: TokenReader): Expression {
  tokens.expect("(");
  const test = parseExpression(tokens);
  tokens.expect(")");
  return test;
}

function parseFor(tokens: TokenReader, at: number): Statement {
  tokens.expect("(");
  const afterVariable = tokens.seesTypedName() ? tokens.pastType() + 1 : 1;
  if (tokens.sees(":", afterVariable) || tokens.sees("in", afterVariable)) {
    const variable = parseParameter(tokens);
    tokens.next();
    const source = parseExpression(tokens);
    tokens.expect(")");
    return { kind: "each", at, variable, source, body: parseBody(tokens) };
  }
  const start = tokens.sees(";") ? undefined : parseDeclarationOrExpression(tokens);
  tokens.expect(";");
  const test = tokens.sees(";") ? undefined : parseExpression(tokens);
  tokens.expect(";");
  const update = tokens.sees(")") ? undefined : parseExpression(tokens);
  tokens.expect(")");
  return { kind: "loop", at, start, test, update, body: parseBody(tokens) };
}

function parseTry(tokens: TokenReader, at: number): Statement {
  const body = parseBlock(tokens);
  const catches: Catch[] = [];
  while (tokens.accept("catch")) {
    tokens.expect("(");
    const type = tokens.type();
    const name = tokens.name();
    tokens.expect(")");
    catches.push({ type, name, body: parseBlock(tokens) });
  }
  if (tokens.peek().kind === "name" && tokens.peek().text === "finally" && tokens.sees("{", 1))
    throw new CompileProblem(tokens.peek().at, "Painless has no finally block.");
  if (catches.length === 0) tokens.fail('"catch"');
  return { kind: "try", at, body, catches };
}
