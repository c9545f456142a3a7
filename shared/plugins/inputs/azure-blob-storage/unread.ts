import { crc32 } from "node:zlib";
import type { CursorStore, Rows } from "../../../core/pipeline/cursor-store.ts";
import { START } from "../../../engines/framing/rules.ts";
import { digest } from "../../../support/digest.ts";
import type { Baseline } from "./baseline.ts";
import type { BlobInfo } from "./container.ts";
import { type Cursor, isCursor } from "./cursor.ts";
import { isLive, rootKeyOf } from "./dated.ts";
import { isUnreadable, reportUnreadable, unreadBytes } from "./plan.ts";
import type { Source } from "./source.ts";

const MEAN_RUN = 64;

/**
 * Says that a run had nothing to read when its names and ETags had this digest. `unreadable` counts its blobs that had
 * unread bytes and could not be read. Earlier releases did not count them.
 */
export type Summary = { digest: string; atMs: number; unreadable?: number };
export type Unread = { blob: BlobInfo; bytes: number; cursor: Cursor | undefined };

/** By the name of the first blob of each run. */
export const summariesOf = (cursors: CursorStore): Rows => cursors.sortedNotes("finished", rootKeyOf);

/** Cuts a listing into runs at names that their own hash picks, so that a new or deleted blob changes only its own run. */
function toRuns(blobs: readonly BlobInfo[]): BlobInfo[][] {
  const runs: BlobInfo[][] = [];
  for (const blob of blobs) {
    if (runs.length === 0 || crc32(blob.name) % MEAN_RUN === 0) runs.push([]);
    runs.at(-1)?.push(blob);
  }
  return runs;
}

/** Whether a listing alone shows that the blob no longer holds what its cursor has passed. */
function isReplaced({ size, md5 }: BlobInfo, { version }: Cursor): boolean {
  return size < version.size || (size === version.size && Boolean(md5 && version.md5) && md5 !== version.md5);
}

export const countUnreadable = (unread: readonly Unread[]): number =>
  unread.filter(({ blob, bytes }) => bytes > 0 && isUnreadable(blob)).length;

/** Tells which listed blobs may have unread bytes, by comparing each with its own cursor. */
export class Comparer {
  readonly #source: Source;
  readonly #cursors: CursorStore;
  readonly #baseline: Baseline;

  constructor(source: Source, cursors: CursorStore, baseline: Baseline) {
    this.#source = source;
    this.#cursors = cursors;
    this.#baseline = baseline;
  }

  async unread(listed: readonly BlobInfo[]): Promise<Unread[]> {
    const blobs = listed.filter(({ name, size }) => size > 0 && this.#source.accepts(name));
    const rows = await this.#cursors.units.getMany<Cursor>(blobs.map(({ name }) => name));
    const unread: Unread[] = [];
    for (const blob of blobs) {
      const stored = rows.get(blob.name)?.value;
      const cursor = this.#baseline.current(isCursor(stored) ? stored : undefined);
      const place = cursor ?? { ...START, skipTo: await this.#baseline.offsetOf(blob) };
      const isFinished = cursor
        ? cursor.status === "done" && cursor.version.etag === blob.etag
        : place.skipTo === blob.size;
      if (isFinished) continue;
      unread.push({ blob, bytes: cursor && isReplaced(blob, cursor) ? blob.size : unreadBytes(blob, place), cursor });
    }
    return unread;
  }

  /**
   * Reads one row for each run of finished old blobs. With `remembers`, it stores what it finds out about runs.
   * Old blobs that cannot be read are only counted.
   */
  async unreadOfPage(
    listed: readonly BlobInfo[],
    remembers: boolean,
  ): Promise<{ unread: Unread[]; unreadable: number }> {
    const nowMs = Date.now();
    const accepted = listed.filter(({ name }) => this.#source.accepts(name));
    const { live = [], old = [] } = Object.groupBy(accepted, (blob) => (isLive(blob, nowMs) ? "live" : "old"));
    const runs = new Map(toRuns(old).map((run) => [run[0]?.name ?? "", run]));
    const summaries = await summariesOf(this.#cursors).getMany<Summary>([...runs.keys()]);
    const unread = await this.unread(live);
    let unreadable = countUnreadable(unread);
    const changed = [...runs].flatMap(([note, run]) => {
      const now = digest(
        this.#baseline.epoch,
        ...run.map(({ name, etag, isArchived }) => `${name} ${etag} ${isArchived}`),
      );
      const stored = summaries.get(note);
      const counted = stored?.value.unreadable ?? (run.some(isUnreadable) ? undefined : 0);
      if (stored?.value.digest !== now || counted === undefined) return [{ note, run, now, stored }];
      unreadable += counted;
      return [];
    });
    const found = new Map((await this.unread(changed.flatMap(({ run }) => run))).map((one) => [one.blob, one]));
    for (const { note, run, now, stored } of changed) {
      const { skipped = [], readable = [] } = Object.groupBy(
        run.flatMap((blob) => found.get(blob) ?? []),
        ({ blob }) => (isUnreadable(blob) ? "skipped" : "readable"),
      );
      const summary = { digest: now, atMs: nowMs, unreadable: countUnreadable(skipped) };
      unread.push(...readable);
      unreadable += summary.unreadable;
      if (!remembers) continue;
      for (const { blob } of skipped) reportUnreadable(this.#source, blob);
      if (readable.length === 0) await summariesOf(this.#cursors).put(note, summary, stored?.etag);
    }
    return { unread, unreadable };
  }
}
