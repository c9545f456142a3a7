import { nameOf } from "../state/row-set.ts";
import { asciiJson, FORMAT_VERSION, type Row } from "../state/rows.ts";

/** A unit that may have something to read. Only a hint: the cursors are the record, and a sweep finds it again. */
export interface Entry {
  readonly unit: string;
  /** The one clock. Taking the entry moves it forward, and so does a failure. */
  readonly dueMs: number;
  /** The task that has taken it, or empty. If that is still set when the entry falls due, the task has died. */
  readonly task: string;
  /** How many tries in a row have failed. */
  readonly failures: number;
  /** The most units that its task may have. Taking it sets this to the task's size, which a failure then halves. */
  readonly taskUnits: number;
  /** The most that its task may read of it. */
  readonly sliceBytes: number;
  /** About how much there is to read. */
  readonly bytes: number;
  readonly foundMs: number;
  readonly liveUntilMs: number;
  /** Whether a blob event has come since it was taken. */
  readonly hasGrown: boolean;
}

export type StoredEntry = Entry & { readonly key: string; readonly etag: string };

/** A `dueMs` that has come by every clock. */
export const AT_ONCE = 0;
/** The `liveUntilMs` of a blob that was old when it was found. */
export const NEVER_LIVE = 0;
/** For a unit with more to read than can be told, which counts as large. The service takes a plain number for a 32-bit one. */
export const VERY_MANY_BYTES = 2 ** 31 - 1;

/** Times are stored as text, which a filter can compare. */
export const timeText = (ms: number): string => new Date(ms).toISOString();

export function rowOf(entry: Entry, partitionKey: string, rowKey: string): Row {
  const { task, failures, taskUnits, sliceBytes, hasGrown } = entry;
  return {
    partitionKey,
    rowKey,
    format: FORMAT_VERSION,
    name: asciiJson(entry.unit),
    due: timeText(entry.dueMs),
    found: timeText(entry.foundMs),
    liveUntil: timeText(entry.liveUntilMs),
    bytes: Math.min(Math.ceil(entry.bytes), VERY_MANY_BYTES),
    task,
    failures,
    taskUnits,
    sliceBytes,
    hasGrown,
  };
}

export function entryOf(row: Row): StoredEntry {
  const { task, failures, taskUnits, sliceBytes, bytes, hasGrown } = row as Row & Entry;
  return {
    key: row.rowKey,
    etag: row.etag ?? "",
    unit: nameOf(row),
    dueMs: Date.parse(String(row.due)),
    foundMs: Date.parse(String(row.found)),
    liveUntilMs: Date.parse(String(row.liveUntil)),
    task,
    failures,
    taskUnits,
    sliceBytes,
    bytes,
    hasGrown,
  };
}
