import { LogflumeError } from "../../support/errors.ts";
import { redact } from "../../support/secret.ts";
import { maskedExcerpt } from "./excerpt.ts";
import type { Place } from "./syntax.ts";

export interface Problem {
  readonly severity: "error" | "warning";
  readonly place: Place;
  readonly message: string;
}

const EXCERPT_WIDTH = 160;
const MOST_PROBLEMS = 100;

function locate({ source, offset }: Place): { line: number; column: number; text: string } {
  const before = source.text.slice(0, offset);
  const start = before.lastIndexOf("\n") + 1;
  const end = source.text.indexOf("\n", offset);
  const text = source.text.slice(start, end < 0 ? undefined : end);
  return { line: before.split("\n").length, column: offset - start + 1, text };
}

/** `file:line:column`. */
export function describePlace(place: Place): string {
  const { line, column } = locate(place);
  return `${place.source.name}:${line}:${column}`;
}

/** The place and the message, then the offending line with a caret under the column. */
export function formatProblem({ severity, place, message }: Problem): string {
  const { line, column, text } = locate(place);
  const heading = `${describePlace(place)}: ${severity}: ${redact(message)}`;
  if (place.source.text === "") return heading;
  const from = Math.max(0, column - 1 - EXCERPT_WIDTH / 2);
  const start = place.offset - column + 1;
  const excerpt = maskedExcerpt(place.source, start, start + Math.min(text.length, from + 4 * EXCERPT_WIDTH))
    .slice(from, from + EXCERPT_WIDTH)
    .replace(/\p{Cc}/gu, " ");
  const gutter = " ".repeat(String(line).length);
  return `${heading}\n  ${line} | ${excerpt}\n  ${gutter} | ${" ".repeat(column - 1 - from)}^`;
}

/** A refused pipeline, with all that is wrong with it. */
export class ConfigError extends LogflumeError {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super("config", problems.map(formatProblem).join("\n"));
    this.problems = problems;
  }

  static at(place: Place, message: string): ConfigError {
    return new ConfigError([{ severity: "error", place, message }]);
  }
}

/** Collects problems, so that one run reports them all. */
export class Problems {
  readonly all: Problem[] = [];
  errorCount = 0;

  /** Past this many, more would be noise, and finding each one's line takes time. */
  get isFull(): boolean {
    return this.errorCount >= MOST_PROBLEMS;
  }

  #add(problem: Problem): void {
    if (problem.severity === "warning") {
      if (this.all.length < MOST_PROBLEMS) this.all.push(problem);
      return;
    }
    if (!this.isFull) this.all.push(problem);
    if (++this.errorCount === MOST_PROBLEMS)
      this.all.push({ ...problem, severity: "warning", message: `checking stops at ${MOST_PROBLEMS} errors` });
  }

  error(place: Place, message: string): void {
    this.#add({ severity: "error", place, message });
  }

  warn(place: Place, message: string): void {
    this.#add({ severity: "warning", place, message });
  }

  /** Records a thrown error: at its own place if it has one, else at `place`. */
  absorb(error: unknown, place: Place, prefix = ""): void {
    if (error instanceof ConfigError) for (const problem of error.problems) this.#add(problem);
    else this.error(place, prefix + (error instanceof Error ? error.message : String(error)));
  }

  /** The result of `work`, or undefined after recording what it threw. */
  attempt<T>(place: Place, work: () => T, prefix = ""): T | undefined {
    try {
      return work();
    } catch (error) {
      this.absorb(error, place, prefix);
      return undefined;
    }
  }
}
