/** How large a task is, and what follows a failure. Both hosts go by this. */
import type { Entry } from "./entry.ts";

const SECOND_MS = 1000;
const MINUTE_MS = 60_000;

export const TASK = {
  units: 300,
  /** What is planned. A unit with more than this to read is large. */
  bytes: 8 * 2 ** 20,
  /** Blobs grow and unpack. Past this much, a task leaves its other units for the next. */
  mostBytes: 16 * 2 ** 20,
  /** However often its task has failed, this much of a unit may be read. */
  leastBytes: 2 ** 18,
  /** After this long, a task finishes what it has fetched, and fetches no more. */
  fetchingMs: 20 * SECOND_MS,
  /** A task that takes longer has hung, and is given up. It is within the function time limit. */
  longestMs: 25 * MINUTE_MS,
} as const;

export const RETRY = {
  /** The wait after a first failure. It doubles with each further one in a row. */
  firstWaitMs: SECOND_MS,
  /** An outage's is under a minute, so that each tick of the timer may probe. */
  longestWaitMs: { live: 2 * MINUTE_MS, old: 10 * MINUTE_MS, outage: 50 * SECOND_MS },
  /** With this many failures in a row, a unit waits in a retry lane, where it delays no healthy one. */
  failuresToRetryLane: 2,
  /** How often a checkpointed stage is run before its task fails. */
  stageTries: 3,
  /** How often `--once` tries in vain before it gives up. */
  onceTries: 3,
} as const;

/** Set while something that all of an input's units share is failing: its outputs, its account or its state. */
export type Outage = { readonly failures: number; readonly dueMs: number };

const waitMs = (failures: number, longestMs: number): number =>
  Math.min(longestMs, RETRY.firstWaitMs * 2 ** (failures - 1));

/** The limits of an entry whose last task has not failed as a whole. */
export const FULL_SIZE = { taskUnits: TASK.units, sliceBytes: TASK.bytes } as const;

/** The entry after a failure of its own. */
export function afterFailure(entry: Entry, nowMs: number): Entry {
  const failures = entry.failures + 1;
  const longestMs = RETRY.longestWaitMs[nowMs < entry.liveUntilMs ? "live" : "old"];
  return { ...entry, failures, dueMs: nowMs + waitMs(failures, longestMs), ...FULL_SIZE };
}

/**
 * The entry after its task failed as a whole, or died. One unit or its size may be the cause, so both are halved.
 * Its wait grows only once it has failed alone, since until then it may be a bystander.
 */
export function afterTaskFailure(entry: Entry, nowMs: number): Entry {
  const sliceBytes = Math.max(TASK.leastBytes, entry.sliceBytes / 2);
  const failed = { ...afterFailure(entry, nowMs), taskUnits: Math.ceil(entry.taskUnits / 2), sliceBytes };
  return entry.taskUnits > 1 ? { ...failed, dueMs: nowMs + RETRY.firstWaitMs } : failed;
}

/** The first failure makes nobody wait, since one unit may have caused it. It only calls for a probe. */
export function outageAfter(failures: number, nowMs: number): Outage {
  return { failures, dueMs: failures === 1 ? 0 : nowMs + waitMs(failures - 1, RETRY.longestWaitMs.outage) };
}
