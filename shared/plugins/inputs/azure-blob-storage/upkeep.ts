import { crc32 } from "node:zlib";
import type { CursorStore } from "../../../core/pipeline/cursor-store.ts";
import type { Progress } from "../../../core/pipeline/input.ts";
import { Baseline, SHARD_NOTES } from "./baseline.ts";
import { type Layout, listLive } from "./live.ts";
import { isUnreadable } from "./plan.ts";
import type { Source } from "./source.ts";
import { Comparer, SUMMARY_NOTES, type Summary, type Unread } from "./unread.ts";

const MINUTE_MS = 60_000;
const MEASURING_MS = 3000;
const MEASURED_PAGE = 1000;
const SUMMARY_LIFETIME_MS = 7 * 86_400_000;

/** When a blob's oldest unread data was written, as nearly as can be told. It need not be exact if that is after `oldestMs`. */
async function waitingSince({ container }: Source, { blob, bytes, cursor }: Unread, oldestMs: number): Promise<number> {
  if (!cursor) return (bytes === blob.size && blob.createdMs) || blob.modifiedMs;
  const readMs = cursor.version.modifiedMs;
  if (cursor.status === "reading") return readMs;
  if (!cursor.state.flows || readMs + 2 * MINUTE_MS > Math.min(blob.modifiedMs, oldestMs)) return blob.modifiedMs;
  // A long gap is a stall, or a quiet interface. Azure adds a block a minute before the closing one, so the blocks tell which.
  const unreadBlocks = (await container.blockEnds(blob.name)).filter((end) => end > cursor.offset).length - 1;
  return Math.max(readMs, blob.modifiedMs - Math.max(0, unreadBlocks - 1) * MINUTE_MS);
}

/** Measures the live blobs, then as many others as a few seconds allow. */
export async function measure(source: Source, cursors: CursorStore, layout: Layout): Promise<Progress> {
  const startedMs = Date.now();
  const comparer = new Comparer(source, cursors, await Baseline.peek(cursors.notes));
  async function* findings(): AsyncGenerator<{ unread: Unread[]; isLast: boolean }> {
    for await (const blobs of listLive(source, layout)) yield { unread: await comparer.unread(blobs), isLast: false };
    for await (const { blobs, next } of source.container.pages(source.prefix, MEASURED_PAGE))
      yield { unread: await comparer.unreadOfPage(blobs, false), isLast: next === undefined };
  }
  const behind = new Map<string, number>();
  let [oldestMs, isComplete] = [startedMs, false];
  for await (const { unread, isLast } of findings()) {
    for (const found of unread) {
      const { blob, bytes } = found;
      if (bytes === 0 || isUnreadable(blob)) continue;
      behind.set(blob.name, bytes);
      oldestMs = Math.min(oldestMs, await waitingSince(source, found, oldestMs));
    }
    isComplete = isLast;
    if (Date.now() - startedMs > MEASURING_MS) break;
  }
  const count = `${isComplete ? "" : "at least "}${behind.size} ${behind.size === 1 ? "blob has" : "blobs have"} unread bytes`;
  return {
    cursor: isComplete && behind.size === 0 ? "every blob is read" : count,
    bytesBehind: [...behind.values()].reduce((sum, bytes) => sum + bytes, 0),
    lagSeconds: Math.round((startedMs - oldestMs) / 1000),
    atLeast: !isComplete,
  };
}

/** Removes the cursors of deleted blobs, summaries that may be of such blobs, and baselines that are not in force. */
export async function tidy({ container, prefix }: Source, { units, notes }: CursorStore): Promise<void> {
  // Checksums keep this small. A collision only leaves a row where it is.
  const listed = new Set<number>();
  for await (const { blobs } of container.pages(prefix)) for (const { name } of blobs) listed.add(crc32(name) >>> 2);
  for await (const { name, etag } of units.list()) {
    // The blob may be newer than the listing.
    if (!listed.has(crc32(name) >>> 2) && !(await container.inspect(name))) await units.delete(name, etag);
  }
  const baseline = await Baseline.peek(notes);
  for await (const { name, value, etag } of notes.list<Summary>()) {
    const isOld = Date.now() - value?.atMs > SUMMARY_LIFETIME_MS;
    if (isOld && (name.startsWith(SUMMARY_NOTES) || (name.startsWith(SHARD_NOTES) && !baseline.owns(name))))
      await notes.delete(name, etag);
  }
}
