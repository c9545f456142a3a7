import type { Value } from "../../../core/event/value.ts";
import { raise } from "./exception.ts";
import { type Def, isPlainMap, type PlainMap } from "./values.ts";

export const LIMITS = { steps: 5_000_000, depth: 500, textLength: 16_000_000, regexMs: 1000, ms: 10_000 } as const;

const STEPS_BETWEEN_CHECKS = 2000;

/** The functions behind `Processors.*`, by name. What they throw is an `IllegalArgumentException` in the script. */
export type Processors = Readonly<Record<string, (...args: never[]) => Value | undefined>>;

interface Run {
  document: PlainMap;
  readOnly: boolean;
  /** The document's lists, found when a read-only script first changes any list. */
  lists: Set<Def[]> | undefined;
  /** How often each map that is being iterated has gained or lost a key. */
  versions: Map<object, number> | undefined;
  steps: number;
  depth: number;
  /** The step at which the limits are next checked. */
  checkpoint: number;
  /** Set at the first check, so that short scripts never read the clock. */
  deadline: number | undefined;
  /** Whether the document may now hold something that is not event data. */
  unsettled: boolean;
  /** The source offset of the statement or call in progress. */
  at: number;
}

/** The script in progress. Scripts are synchronous and cannot start one another, so there is only ever one. */
export const run: Run = {
  document: {},
  readOnly: false,
  lists: undefined,
  versions: undefined,
  steps: 0,
  depth: 0,
  checkpoint: 0,
  deadline: undefined,
  unsettled: false,
  at: 0,
};

export function startRun(document: PlainMap, readOnly: boolean): void {
  run.document = document;
  run.readOnly = readOnly;
  run.lists = run.versions = run.deadline = undefined;
  run.unsettled = false;
  run.checkpoint = STEPS_BETWEEN_CHECKS;
  run.steps = run.depth = run.at = 0;
}

/** Stops the script. `PainlessError` is not an `Exception`, so no script can catch it. */
export function overLimit(message: string): never {
  raise("PainlessError", message);
}

/** A step is a turn of a loop, a call of a function, or one element copied or visited. */
export function spend(steps: number): void {
  run.steps += steps;
  if (run.steps > run.checkpoint) checkLimits();
}

/** The time limit is for the few steps that are slow, such as a match or a comparison of long texts. */
export function checkLimits(): void {
  if (run.steps > LIMITS.steps) overLimit(`the script took more than ${LIMITS.steps} steps`);
  run.checkpoint = run.steps + STEPS_BETWEEN_CHECKS;
  // Processor time, so that a busy machine does not fail a script.
  const nowMs = process.cpuUsage().user / 1000;
  run.deadline ??= nowMs + LIMITS.ms;
  if (nowMs > run.deadline) overLimit(`the script took more than ${LIMITS.ms / 1000} seconds of processor time`);
}

/** Pays for searching or shifting `length` elements, which is much quicker than a step for each. */
export function spendOnScan(length: number): void {
  spend(length >> 5);
}

export function checkTextLength(length: number): void {
  if (length > LIMITS.textLength) overLimit(`the script made text of more than ${LIMITS.textLength} characters`);
}

/** Pays for text of this length, before it is made if it could be large. */
export function spendOnText(length: number): void {
  checkTextLength(length);
  spend(length >> 7);
}

/** Must precede any change to a list or a plain map. */
export function checkWritable(container: Def[] | PlainMap): void {
  run.unsettled ||= Array.isArray(container);
  if (!run.readOnly) return;
  if (Array.isArray(container)) {
    run.lists ??= listsIn(run.document, new Set());
    if (!run.lists.has(container)) return;
  }
  raise("UnsupportedOperationException", "Mutating ingest documents in conditionals is not supported");
}

function listsIn(value: Def, found: Set<Def[]>): Set<Def[]> {
  if (Array.isArray(value)) found.add(value);
  if (Array.isArray(value) || isPlainMap(value)) for (const child of Object.values(value)) listsIn(child, found);
  return found;
}
