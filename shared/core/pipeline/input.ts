import type { Json } from "../event/value.ts";
import type { Schedule } from "../time/schedule.ts";
import type { Batch, RawRecord } from "./batch.ts";
import type { CursorStore } from "./cursor-store.ts";
import type { Lifecycle } from "./plugin.ts";
import type { Reach } from "./reach.ts";

interface InputBase extends Lifecycle {
  /** Given by an input whose identities another input could give too. */
  readonly reach?: Reach;
  /** Told once, after `create`, what the earlier inputs of its pipeline read. */
  follows?(earlier: readonly Reach[]): void;
  /** Decodes a record that was rejected earlier, when its dead letter is replayed. */
  decode?(record: RawRecord): Batch;
}

/** An input with nothing to resume from, such as standard input. It runs only on the command line. */
export interface StreamInput extends InputBase {
  readonly kind: "stream";
  batches(): AsyncIterable<Batch>;
}

/** A unit that may have unread bytes, with about how many if that is known. */
export type Unread = string | { readonly unit: string; readonly bytes: number; readonly isLive?: boolean };

export interface BacklogPage {
  readonly units: Unread[];
  readonly next: string | undefined;
  /** Whether `live` finds all of the page's blobs for as long as they usually grow. Such pages are passed over seldom. */
  readonly isSettled?: boolean;
}

/** What is written to a container in an hour. */
export interface Hour {
  /** For flow logs, the interfaces. */
  readonly blobs: number;
  /** Those that raise an event when they grow. */
  readonly blockBlobs: number;
  /** The resources that they belong to, each of which is listed by itself. */
  readonly folders: number;
  readonly bytes: number;
  readonly events: number;
  readonly isFlowLog: boolean;
}

/** How the engine finds blobs with unread bytes. A unit is a blob's name. */
export interface BlobWatch {
  readonly kind: "blob";
  readonly container: string;
  readonly intervalSeconds: number;
  /** Whether a blob that a trigger names belongs to this input. */
  accepts(unit: string): boolean;
  /** Whether its name alone makes a blob part of the backlog, however lately it was written. */
  isOld?(unit: string): boolean;
  /** The blobs that are being written now and may have unread bytes. Must stay cheap however many old blobs there are. */
  live(cursors: CursorStore): AsyncIterable<Unread>;
  /**
   * One page of a pass over every blob: those that may have unread bytes, and where the next page starts.
   * The engine works through the page, then stores `next`, so a pass resumes after a restart.
   */
  backlog(cursors: CursorStore, from: string | undefined): Promise<BacklogPage>;
  /** Letters, digits and hyphens, equal for units that grow together, so that their cursors lie together. It must never change. */
  sortKey?(unit: string): string;
  /** Asked after a unit could not be read: whether the account still answers, so that the fault is the unit's own. */
  isReachable?(): Promise<boolean>;
  /** For the estimate of the bill. */
  lastHour?(nowMs: number): Promise<Hour>;
}

/** An input that runs on a timer. It has one unit, whose name is empty. Without a schedule it runs once. */
export interface Timetable {
  readonly kind: "schedule";
  readonly schedule: Schedule | undefined;
  /** Whether a run that falls due during another follows it at once. At most one ever waits. */
  readonly catchUp: boolean;
}

/** What the engine knows of the try that it asks a plan for. */
export interface Attempt {
  /** About how much is unread, and the most that the slices should hold, if the input can choose. */
  readonly expectedBytes: number;
  readonly mostBytes: number;
  /** Whether the last try failed, and no new run has fallen due since. */
  readonly isRetry: boolean;
}

export interface Plan<Cursor, Slice> {
  /** One task reads them side by side. They may be stored between stages: small, and without events or secrets. */
  readonly slices: readonly Slice[];
  /** Stored before any slice runs. `null` removes the row. */
  readonly cursor?: Cursor | null;
  /** Unread bytes of the unit, these slices included. */
  readonly bytesBehind?: number;
  /** Set if the unit is gone, with whatever was still unread. */
  readonly isLost?: boolean;
}

export interface SliceEnd<Result> {
  /** May be stored, like a slice. */
  readonly result: Result;
  readonly bytesRead: number;
}

export interface Settlement<Cursor> {
  /** Undefined leaves the cursor where it is. */
  readonly cursor: Cursor | undefined;
  /** For each slice, whether the new cursor covers it, so that it will not be read again. */
  readonly covered: readonly boolean[];
  /** Whether to plan again at once. */
  readonly more: boolean;
  /** With `more`, about how much. If it is much, or not known, the rest leaves the live lane. */
  readonly bytesBehind?: number;
}

export interface Progress {
  /** Where the input stands, in words for the status page. */
  readonly cursor: string;
  readonly bytesBehind?: number;
  /** How long the oldest unread data has waited; 0 when there is none. */
  readonly lagSeconds?: number;
  /** Set when measuring stopped early, so that the figures are lower bounds. */
  readonly atLeast?: boolean;
  /** Set when the container does not exist. */
  readonly isMissing?: boolean;
  /** Blobs that have unread bytes and cannot be read, if there are any. `bytesBehind` and `lagSeconds` leave them out. */
  readonly unreadableBlobs?: number;
}

/**
 * An input that resumes. Its work comes in units (blobs), each with a stored cursor, and a task takes a unit
 * through `plan`, `read` for each slice, and `settle`. That can happen more than once, and `settle` can run in another
 * process. The engine stores cursors under the row's ETag, so of two workers that read the same only one moves it.
 */
export interface SlicedInput<Cursor extends Json = Json, Slice extends Json = Json, Result extends Json = Json>
  extends InputBase {
  readonly kind: "sliced";
  /** What it reads, such as `account/container`. Cursors belong to it, so its form must never change. No secrets. */
  readonly source: string;
  /** Sources of one family name their units alike, so an edit from one to another keeps the cursors. */
  readonly family?: string;
  /** The settings that choose among the source's data. They tell two inputs of one source apart. Only a digest is stored. */
  readonly selection?: string;
  readonly trigger: BlobWatch | Timetable;
  /** What it throws is reported with the unit's name, and stops no other unit. */
  plan(unit: string, cursor: Cursor | undefined, cursors: CursorStore, attempt?: Attempt): Promise<Plan<Cursor, Slice>>;
  /** The result counts only if every batch was delivered. A slice should be a few MB, or a minute at most. */
  read(unit: string, slice: Slice): AsyncGenerator<Batch, SliceEnd<Result>, void>;
  /** The cursor after a task. A slice that failed has no result. */
  settle(
    unit: string,
    cursor: Cursor | undefined,
    outcomes: readonly { slice: Slice; result: Result | undefined }[],
  ): Settlement<Cursor> | Promise<Settlement<Cursor>>;
  /** Measures against the source, within a few seconds. Moves no cursor. */
  progress(cursors: CursorStore): Promise<Progress>;
  /** Removes rows that are no longer needed. Runs about once a day, and should resume where `untilMs` stopped it. */
  tidy?(cursors: CursorStore, untilMs: number): Promise<void>;
}

/** The end of a link. The engine hands it what other pipelines send to its address. */
export interface LinkInput extends InputBase {
  readonly kind: "link";
  readonly address: string;
}

export type Input = StreamInput | SlicedInput | LinkInput;
