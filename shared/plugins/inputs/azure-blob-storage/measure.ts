import type { CursorStore } from "../../../core/pipeline/cursor-store.ts";
import type { Progress } from "../../../core/pipeline/input.ts";
import { Baseline } from "./baseline.ts";
import type { BlobInfo, Page } from "./container.ts";
import { listLiveKnowing } from "./known-layout.ts";
import { isUnreadable } from "./plan.ts";
import type { Source } from "./source.ts";
import { Comparer, countUnreadable, type Unread } from "./unread.ts";

const MINUTE_MS = 60_000;
const SURVEY_NOTE = "survey";
const MOST_PAGES_KEPT = 100;

/** `unreadable` blobs are in none of the other figures. Earlier releases did not count them. */
type Behind = { blobs: number; bytes: number; oldestMs: number; unreadable?: number };
type Surveyed = Behind & { from?: string };
/** A pass over a container that is too large for one measuring. `pages` are those that had unread blobs. */
type Survey = { prefix: string; next?: string; pages: Surveyed[] };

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

async function behindOf(source: Source, unread: readonly Unread[], unreadable: number): Promise<Behind> {
  const behind = { blobs: 0, bytes: 0, oldestMs: Date.now(), unreadable };
  for (const found of unread) {
    if (found.bytes === 0 || isUnreadable(found.blob)) continue;
    behind.blobs++;
    behind.bytes += found.bytes;
    behind.oldestMs = Math.min(behind.oldestMs, await waitingSince(source, found, behind.oldestMs));
  }
  return behind;
}

function inWords(blobs: number, unreadable: number, isComplete: boolean): string {
  const having = (count: number): string =>
    `${isComplete ? "" : "at least "}${count} ${count === 1 ? "blob has" : "blobs have"} unread bytes`;
  if (unreadable === 0) return isComplete && blobs === 0 ? "every blob is read" : having(blobs);
  const cause = unreadable === 1 ? "archived, or a page blob" : "archived, or page blobs";
  if (blobs === 0) return `${having(unreadable)} and cannot be read (${cause})`;
  return `${having(blobs)}, and ${unreadable} more cannot be read (${cause})`;
}

/**
 * Measures the live blobs, then as many others as a few seconds allow, going on from where the last measuring stopped.
 * Of what was found then, the oldest is looked at again, so that a lag is never reported after it has ended.
 * So is a page with unreadable blobs.
 */
export async function measure(source: Source, cursors: CursorStore): Promise<Progress> {
  const { container, prefix } = source;
  const startedMs = Date.now();
  const comparer = new Comparer(source, cursors, await Baseline.peek(cursors.notes));
  const listed: BlobInfo[] = [];
  for await (const blobs of listLiveKnowing(source, cursors.notes, { isSweep: false })) listed.push(...blobs);
  const unreadLive = await comparer.unread(listed);
  const live = await behindOf(source, unreadLive, countUnreadable(unreadLive));
  const seen = new Set(listed.map(({ name }) => name));
  const deadlineMs = Date.now() + source.measuringMs;
  const fresh = new Map<string | undefined, Surveyed>();
  const look = async (from: string | undefined): Promise<Page> => {
    const page = await container.list(prefix, from, { size: source.pageSize });
    const others = page.blobs.filter(({ name }) => !seen.has(name));
    const { unread, unreadable } = await comparer.unreadOfPage(others, false);
    fresh.set(from, { ...(await behindOf(source, unread, unreadable)), from });
    return page;
  };

  const stored = await cursors.notes.get<Survey>(SURVEY_NOTE);
  const earlier = stored?.value.prefix === prefix ? stored.value : undefined;
  let next = earlier?.next;
  do {
    const page = await look(next);
    if (page.isMissing)
      return {
        cursor: `the container ${container.path} does not exist`,
        isMissing: true,
        bytesBehind: 0,
        lagSeconds: 0,
      };
    next = page.next;
  } while (next !== undefined && Date.now() < deadlineMs);
  const isComplete = earlier?.next === undefined && next === undefined;
  const oldestFirst = isComplete ? [] : (earlier?.pages ?? []).toSorted((a, b) => a.oldestMs - b.oldestMs);
  const stale = (): Surveyed[] => oldestFirst.filter(({ from }) => !fresh.has(from));
  for (const figure of ["blobs", "unreadable"] as const) {
    for (const { from } of stale().filter((page) => page[figure])) {
      await look(from);
      if (fresh.get(from)?.[figure] || Date.now() >= deadlineMs + source.measuringMs) break;
    }
  }
  const known = [live, ...fresh.values()];
  const unfinished = [...fresh.values()].filter(({ blobs, unreadable }) => blobs || unreadable);
  // Pages of archived blobs can be many, and must not crowd out those that lag.
  const { lagging = [], blocked = [] } = Object.groupBy([...unfinished, ...stale()], ({ blobs }) =>
    blobs > 0 ? "lagging" : "blocked",
  );
  const pages = [lagging, blocked].flatMap((kind) => kind.slice(0, MOST_PAGES_KEPT));
  // Whoever may only read the state still gets the figures.
  if (!isComplete) await cursors.notes.put(SURVEY_NOTE, { prefix, next, pages }, stored?.etag).catch(() => {});

  const total = (figure: "blobs" | "bytes" | "unreadable"): number =>
    known.reduce((sum, part) => sum + (part[figure] ?? 0), 0);
  return {
    cursor: inWords(total("blobs"), total("unreadable"), isComplete),
    unreadableBlobs: total("unreadable") || undefined,
    bytesBehind: total("bytes"),
    lagSeconds: Math.max(0, Math.round((startedMs - Math.min(...known.map(({ oldestMs }) => oldestMs))) / 1000)),
    atLeast: !isComplete,
  };
}
