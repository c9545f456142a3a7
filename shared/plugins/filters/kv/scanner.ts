import { afterCharacter, characterStep, escapeStep, NO_MATCH, patternStep, Run, type Step } from "./steps.ts";

/** Either the inside of a character class, or a whole pattern, which then wins. */
export interface Separator {
  readonly characters: string;
  readonly pattern: string | undefined;
}

export interface Grammar {
  readonly field: Separator;
  readonly value: Separator;
  /** Spaces around the value separator belong to it. */
  readonly lenient: boolean;
  readonly brackets: boolean;
}

export type Scanner = (text: string) => [key: string, value: string][];

const QUOTES = ['""', "''"];
const BRACKETS = ["()", "[]", "<>"];

function separatorSource({ characters, pattern }: Separator): string {
  return pattern === undefined ? `[${characters}]` : `(?:${pattern})`;
}

function separatorStep(separator: Separator): Step {
  return (separator.pattern === undefined ? characterStep : patternStep)(separatorSource(separator));
}

function runUntilCharacters(characters: string, next: Step): Run {
  return new Run(escapeStep, characterStep(`[^${characters}]`), next);
}

/** Unlike a run up to certain characters, this one also ends at a line feed. */
function runUntilPattern(pattern: string, next: Step): Run {
  const plain = patternStep(`(?!${pattern}).`);
  const escaped: Step = (text, at) =>
    text[at] === "\\" && plain(text, at) !== NO_MATCH ? escapeStep(text, at) : NO_MATCH;
  return new Run(escaped, plain, next);
}

function quotedRun(close: string, pairEnd: Step): Run {
  const plain: Step = (text, at) => (at < text.length && text[at] !== close ? at + 1 : NO_MATCH);
  return new Run(escapeStep, plain, (text, at) => (text[at] === close ? pairEnd(text, at + 1) : NO_MATCH));
}

const space: Step = (text, at) => (text.charCodeAt(at) === 32 ? at + 1 : NO_MATCH);

function keyRun({ field, value, lenient }: Grammar, assignment: Step): Run {
  if (field.pattern === undefined && value.pattern === undefined) {
    return runUntilCharacters(value.characters + field.characters, assignment);
  }
  return runUntilPattern(`${lenient ? " *" : ""}${separatorSource(value)}|${separatorSource(field)}`, assignment);
}

/**
 * Finds the pairs that Logstash's regular expression finds. That one takes exponential time on a row of backslashes;
 * this takes linear time, apart from what the user's own patterns cost.
 */
export function compileScanner(grammar: Grammar): Scanner {
  const { field, value, lenient, brackets } = grammar;
  const [fieldSplit, valueSplit] = [separatorStep(field), separatorStep(value)];
  const pairEnd: Step = (text, at) => {
    const end = fieldSplit(text, at);
    return end === NO_MATCH && (at === text.length || text[at] === "\n") ? at : end;
  };
  const spaces = new Run(undefined, space, valueSplit);
  const key = keyRun(grammar, lenient ? (text, at) => spaces.search(text, at, true) : valueSplit);
  const bare =
    field.pattern === undefined
      ? runUntilCharacters(field.characters, pairEnd)
      : runUntilPattern(field.pattern, pairEnd);
  const enclosures = brackets ? [...QUOTES, ...BRACKETS] : QUOTES;
  const enclosed = new Map(enclosures.map((marks) => [marks.charCodeAt(0), quotedRun(marks.charAt(1), pairEnd)]));
  const runs = [spaces, key, bare, ...enclosed.values()];

  /** Adds the pair whose key runs from `keyStart` to `key.stop`, and gives the position after it. */
  const addPair = (text: string, keyStart: number, start: number, pairs: [string, string][]): number => {
    const quoted = enclosed.get(text.charCodeAt(start));
    const afterQuoted = quoted ? quoted.search(text, start + 1, true) : NO_MATCH;
    const isQuoted = quoted && afterQuoted !== NO_MATCH;
    const end = isQuoted ? afterQuoted : bare.search(text, start, true);
    if (end === NO_MATCH) return end;
    pairs.push([
      text.slice(keyStart, key.stop),
      isQuoted ? text.slice(start + 1, quoted.stop) : text.slice(start, bare.stop),
    ]);
    return end;
  };

  return (text) => {
    const pairs: [string, string][] = [];
    for (const run of runs) run.reset();
    for (let at = 0; at < text.length; ) {
      let end = key.search(text, at, false);
      if (end !== NO_MATCH) {
        while (lenient && text.charCodeAt(end) === 32) end++;
        end = addPair(text, at, end, pairs);
      }
      at = end === NO_MATCH ? afterCharacter(text, at) : end;
    }
    return pairs;
  };
}
