import type { BlobWatch } from "../../core/pipeline/input.ts";
import type { App, Feed } from "../app.ts";
import { describeFeed, reporting } from "../report.ts";
import type { Starter } from "../schedule/messages.ts";
import type { Found } from "../schedule/waiting-list.ts";
import { wakeLanes } from "../schedule/wake.ts";
import { foundOf } from "./found.ts";

const PASS_NOTE = "engine/pass";
const HOUR_MS = 3_600_000;
/** A stretch ends at this many unread blobs, or after this long, and the next goes on from there. */
const STRETCH_UNITS = 1000;
const STRETCH_MS = 20_000;
/** A pass that finds nothing, among blobs that do not grow, only guards against the unusual. */
export const SETTLED_REST = { intervalsAPage: 5, longestMs: 12 * HOUR_MS };

/** Where a pass over every blob stands. Without `next`, it is at the start or has ended. */
export type Pass = { next?: string; pages: number; isEventful?: boolean };
/** `next` means something only for the `source` that gave it. `sweptMs` shows whether sweeps have been missed. */
type StoredPass = Pass & { restUntil: number; source?: string; sweptMs?: number };

/** Lists the next stretch of a pass, and puts its unread blobs on the waiting list, except those in `skip`. */
export async function listStretch(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
  from: Pass,
): Promise<Pass> {
  const deadlineMs = Date.now() + STRETCH_MS;
  const entries: Found[] = [];
  let { next, pages, isEventful } = from;
  do {
    const page = await watch.backlog(feed.cursors, next);
    for (const entry of page.units.map((unread) => foundOf(unread, false)))
      if (!skip.has(entry.unit)) entries.push(entry);
    isEventful ||= entries.length > 0 || !page.isSettled;
    next = page.next;
    pages++;
  } while (next !== undefined && entries.length < STRETCH_UNITS && Date.now() < deadlineMs && !app.host.signal.aborted);
  if ((await feed.waiting.add(entries)) > 0) await wakeLanes(feed, starter);
  if (next !== undefined || from.pages > 0)
    app.host.log.info("listing old blobs", {
      ...describeFeed(feed),
      pages,
      unread: entries.length,
      finished: next === undefined,
    });
  return { next, pages, isEventful };
}

/** A long pass rests for each page, so that listing costs a page a sweep at most. */
function restAfter({ pages, isEventful }: Pass, { intervalSeconds }: BlobWatch): number {
  const restMs = (pages - 1) * intervalSeconds * 1000;
  return isEventful
    ? Math.min(HOUR_MS, restMs)
    : Math.min(SETTLED_REST.longestMs, restMs * SETTLED_REST.intervalsAPage);
}

/** Takes the stored pass one stretch further, unless it rests. Returns whether it has further to go. */
async function advancePass(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<boolean> {
  const { notes } = feed.cursors;
  const stored = await notes.get<StoredPass>(PASS_NOTE);
  const known = (stored?.value.source ?? feed.source) === feed.source ? stored?.value : undefined;
  const sweptMs = Date.now();
  const unsweptMs = sweptMs - (known?.sweptMs ?? 0);
  // After an hour without sweeps, blobs may have stopped being live unseen.
  if (known && sweptMs < known.restUntil && unsweptMs < HOUR_MS) {
    if (unsweptMs > HOUR_MS / 4) await notes.put(PASS_NOTE, { ...known, sweptMs }, stored?.etag);
    return false;
  }
  const pass = await listStretch(app, feed, watch, starter, skip, known ?? { pages: 0 });
  const more = pass.next !== undefined;
  // Blobs on the pages before a gap must still get their pass soon.
  pass.isEventful ||= known?.next !== undefined && unsweptMs >= HOUR_MS;
  const next = more ? { ...pass, restUntil: 0 } : { pages: 0, restUntil: Date.now() + restAfter(pass, watch) };
  if (more || pass.pages > 1 || known?.next !== undefined)
    await notes.put(PASS_NOTE, { ...next, source: feed.source, sweptMs }, stored?.etag);
  return more;
}

/** Lists more old blobs once those listed before are read, or in a retry lane. Returns whether it did, and has further to go. */
export function sweepBacklog(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<boolean> {
  return reporting(
    app,
    feed,
    "",
    async () => !(await feed.waiting.hasOld()) && advancePass(app, feed, watch, starter, skip),
  );
}
