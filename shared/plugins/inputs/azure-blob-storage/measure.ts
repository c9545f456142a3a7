import type { CursorStore } from "../../../core/pipeline/cursor-store.ts";
import type { Progress } from "../../../core/pipeline/input.ts";
import { Baseline } from "./baseline.ts";
import type { BlobInfo } from "./container.ts";
import { listLiveKnowing } from "./known-layout.ts";
import { isUnreadable } from "./plan.ts";
import type { Source } from "./source.ts";
import { Comparer, type Unread } from "./unread.ts";

const MINUTE_MS = 60_000;
const SURVEY_NOTE = "survey";
const MOST_PAGES_KEPT = 100;

type Behind = { blobs: number; bytes: number; oldestMs: number };
/** A pass over a container that is too large for one measuring. `pages` are those that had unread blobs. */
type Survey = { prefix: string; next?: string; pages: (Behind & { from?: string })[] };

/** When a blob's oldest unread data was written, as nearly as can be told. It need not be exact if that is after `oldestMs`. */
async function waitingSince({ container }: Source, { blob, bytes, cursor }: Unread, oldestMs: number): Promise<number> {
  if (!cursor) return (bytes === blob.size && blob.createdMs) || blob.modifiedMs;
  const readMs = cursor.version.modifiedMs;
  if (cursor.status === "reading") return readMs;
  if (!cursor.state.flows || readMs + 2 * MINUTE_MS > Math.min(blob.modifiedMs, oldestMs)) return blob.modifiedMs;
  // A long gap is a stall, or a quiet interface. Azure adds a block a minute before the closing one, so the blocks tell which.
  const unreadBlocks = (await container.blocks(blob.name)).filter(({ end }) => end > cursor.offset).length - 1;
  return Math.max(readMs, blob.modifiedMs - Math.max(0, unreadBlocks - 1) * MINUTE_MS);
}

async function behindOf(source: Source, unread: readonly Unread[]): Promise<Behind> {
  const behind = { blobs: 0, bytes: 0, oldestMs: Date.now() };
  for (const found of unread) {
    if (found.bytes === 0 || isUnreadable(found.blob)) continue;
    behind.blobs++;
    behind.bytes += found.bytes;
    behind.oldestMs = Math.min(behind.oldestMs, await waitingSince(source, found, behind.oldestMs));
  }
  return behind;
}

/**
 * Measures the live blobs, then as many others as a few seconds allow, going on from where the last measuring stopped.
 * Of what was found then, the oldest is looked at again, so that a lag is never reported after it has ended.
 */
export async function measure(source: Source, cursors: CursorStore): Promise<Progress> {
  const { container, prefix } = source;
  const startedMs = Date.now();
  const comparer = new Comparer(source, cursors, await Baseline.peek(cursors.notes));
  const listed: BlobInfo[] = [];
  for await (const blobs of listLiveKnowing(source, cursors.notes, { isSweep: false })) listed.push(...blobs);
  const live = await behindOf(source, await comparer.unread(listed));
  const seen = new Set(listed.map(({ name }) => name));
  const deadlineMs = Date.now() + source.measuringMs;
  const look = async (from: string | undefined): Promise<[Survey["pages"][number], next: string | undefined]> => {
    const { blobs, next } = await container.list(prefix, from, { size: source.pageSize });
    const unread = await comparer.unreadOfPage(
      blobs.filter(({ name }) => !seen.has(name)),
      false,
    );
    return [{ ...(await behindOf(source, unread)), from }, next];
  };

  const stored = await cursors.notes.get<Survey>(SURVEY_NOTE);
  const earlier = stored?.value.prefix === prefix ? stored.value : undefined;
  const fresh = new Map<string | undefined, Survey["pages"][number]>();
  let next = earlier?.next;
  do {
    const from = next;
    const [page, following] = await look(from);
    fresh.set(from, page);
    next = following;
  } while (next !== undefined && Date.now() < deadlineMs);
  const isComplete = earlier?.next === undefined && next === undefined;
  const stale = isComplete
    ? []
    : (earlier?.pages ?? []).filter(({ from }) => !fresh.has(from)).sort((a, b) => a.oldestMs - b.oldestMs);
  for (
    let oldest = stale.shift();
    oldest;
    oldest = Date.now() < deadlineMs + source.measuringMs ? stale.shift() : undefined
  ) {
    const [page] = await look(oldest.from);
    fresh.set(oldest.from, page);
    if (page.blobs > 0) break;
  }
  const known = [live, ...fresh.values()];
  const pages = [...[...fresh.values()].filter(({ blobs }) => blobs > 0), ...stale].slice(0, MOST_PAGES_KEPT);
  // Whoever may only read the state still gets the figures.
  if (!isComplete) await cursors.notes.put(SURVEY_NOTE, { prefix, next, pages }, stored?.etag).catch(() => {});

  const total = (figure: "blobs" | "bytes"): number => known.reduce((sum, part) => sum + part[figure], 0);
  const count = `${isComplete ? "" : "at least "}${total("blobs")} ${total("blobs") === 1 ? "blob has" : "blobs have"} unread bytes`;
  return {
    cursor: isComplete && total("blobs") === 0 ? "every blob is read" : count,
    bytesBehind: total("bytes"),
    lagSeconds: Math.max(0, Math.round((startedMs - Math.min(...known.map(({ oldestMs }) => oldestMs))) / 1000)),
    atLeast: !isComplete,
  };
}
