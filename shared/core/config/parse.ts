import { didYouMean } from "../../support/nearest.ts";
import { parseCondition } from "./parse-condition.ts";
import { NAME, parsePluginBody, parseString } from "./parse-value.ts";
import { ConfigError } from "./problem.ts";
import { Scanner } from "./scanner.ts";
import { type BranchNode, type PipelineTree, SECTION_NAMES, type Source, type Statement } from "./syntax.ts";

export const MAX_CONFIG_CHARACTERS = 5_000_000;

const IF = /if\b(?!-)/y;
const ELSE = /else(?:(?=if\b)|\b(?!-))/y;

function parseBranch(scanner: Scanner): BranchNode {
  const branch: BranchNode = { kind: "branch", place: scanner.place, arms: [] };
  do {
    if (!scanner.take(IF)) {
      branch.arms.push({ body: parseBlock(scanner, 'after "else"') });
      break;
    }
    const condition = parseCondition(scanner);
    if (!scanner.peek("{")) throw scanner.unexpected('an operator (==, in, =~, and, or, ...) or "{"');
    branch.arms.push({ condition, body: parseBlock(scanner, "after the condition") });
  } while (scanner.take(ELSE));
  return branch;
}

function parseStatement(scanner: Scanner): Statement {
  const place = scanner.place;
  if (scanner.peek(IF)) return parseBranch(scanner);
  if (scanner.peek(ELSE)) throw ConfigError.at(place, 'this "else" follows no "if"');
  if (scanner.peek(/(?:elsif|elif)\b/y)) throw ConfigError.at(place, 'write "else if"');
  if (scanner.peek(/(?:input|filter|output)\s*\{/y)) {
    throw ConfigError.at(place, 'a section cannot start inside another: a "}" is missing before this line');
  }
  const name = scanner.take(NAME) ?? parseString(scanner)?.text;
  if (name === undefined) throw scanner.unexpected('a plugin, "if" or "}"');
  return parsePluginBody(scanner, name, place);
}

function parseBlock(scanner: Scanner, where: string): Statement[] {
  return scanner.nested(() => {
    const opened = scanner.place;
    scanner.expect("{", where);
    const statements: Statement[] = [];
    while (!scanner.closes("}", opened)) statements.push(parseStatement(scanner));
    return statements;
  });
}

/** Parses the files of one pipeline. Throws a ConfigError with the first syntax error of each file. */
export function parsePipeline(sources: readonly Source[]): PipelineTree {
  const tree: PipelineTree = { input: [], filter: [], output: [] };
  const errors: ConfigError[] = [];
  for (const source of sources) {
    try {
      parseSections(source, tree);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      errors.push(error);
    }
  }
  if (errors.length > 0) throw new ConfigError(errors.flatMap((error) => error.problems));
  return tree;
}

function parseSections(source: Source, tree: PipelineTree): void {
  if (source.text.length > MAX_CONFIG_CHARACTERS) {
    const message = `a pipeline file has at most ${MAX_CONFIG_CHARACTERS} characters. Move large dictionaries to files of their own.`;
    throw ConfigError.at({ source, offset: 0 }, message);
  }
  const scanner = new Scanner(source);
  while (!scanner.atEnd) {
    const place = scanner.place;
    const word = scanner.take(NAME);
    if (word === undefined)
      throw scanner.unexpected('"input", "filter" or "output"', scanner.peek("}") ? ' There is one "}" too many.' : "");
    const section = SECTION_NAMES.find((name) => name === word);
    if (!section)
      throw ConfigError.at(place, `expected "input", "filter" or "output".${didYouMean(word, SECTION_NAMES)}`);
    tree[section] = tree[section].concat(parseBlock(scanner, `after "${section}"`));
  }
}
