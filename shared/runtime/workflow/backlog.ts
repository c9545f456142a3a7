import type { BlobWatch } from "../../core/pipeline/input.ts";
import type { Entry } from "../state/waiting-list.ts";
import type { App, Feed } from "./app.ts";
import { entryOf, isDue } from "./groups/entries.ts";
import { wakeLane } from "./instances.ts";
import type { Starter } from "./messages.ts";
import { describeFeed, reporting } from "./report.ts";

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
): Promise<Pass & { found: number }> {
  const deadlineMs = Date.now() + STRETCH_MS;
  const entries: Entry[] = [];
  let { next, pages, isEventful } = from;
  do {
    const page = await watch.backlog(feed.cursors, next);
    for (const entry of page.units.map((unread) => entryOf(unread, "backlog")))
      if (!skip.has(entry.unit)) entries.push(entry);
    isEventful ||= entries.length > 0 || !page.isSettled;
    next = page.next;
    pages++;
  } while (next !== undefined && entries.length < STRETCH_UNITS && Date.now() < deadlineMs && !app.host.signal.aborted);
  await feed.cursors.waiting.add(entries);
  const { live = [], backlog = [] } = Object.groupBy(entries, ({ lane }) => lane);
  if (live.length > 0) await wakeLane(app, feed, starter, "live");
  if (next !== undefined || from.pages > 0)
    app.host.log.info("listing old blobs", {
      ...describeFeed(feed),
      pages,
      unread: entries.length,
      finished: next === undefined,
    });
  return { next, pages, isEventful, found: backlog.length };
}

/** A long pass rests for each page, so that listing costs a page a sweep at most. */
function restAfter({ pages, isEventful }: Pass, { intervalSeconds }: BlobWatch): number {
  const restMs = (pages - 1) * intervalSeconds * 1000;
  return isEventful
    ? Math.min(HOUR_MS, restMs)
    : Math.min(SETTLED_REST.longestMs, restMs * SETTLED_REST.intervalsAPage);
}

/** Takes the stored pass one stretch further, unless it rests. */
async function advancePass(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<{ found: number; more: boolean }> {
  const { notes } = feed.cursors;
  const stored = await notes.get<StoredPass>(PASS_NOTE);
  const known = (stored?.value.source ?? feed.source) === feed.source ? stored?.value : undefined;
  const sweptMs = Date.now();
  const unsweptMs = sweptMs - (known?.sweptMs ?? 0);
  // After an hour without sweeps, blobs may have stopped being live unseen.
  if (known && sweptMs < known.restUntil && unsweptMs < HOUR_MS) {
    if (unsweptMs > HOUR_MS / 4) await notes.put(PASS_NOTE, { ...known, sweptMs }, stored?.etag);
    return { found: 0, more: false };
  }
  const { found, ...pass } = await listStretch(app, feed, watch, starter, skip, known ?? { pages: 0 });
  const more = pass.next !== undefined;
  // Blobs on the pages before a gap must still get their pass soon.
  pass.isEventful ||= known?.next !== undefined && unsweptMs >= HOUR_MS;
  const next = more ? { ...pass, restUntil: 0 } : { pages: 0, restUntil: Date.now() + restAfter(pass, watch) };
  if (more || pass.pages > 1 || known?.next !== undefined)
    await notes.put(PASS_NOTE, { ...next, source: feed.source, sweptMs }, stored?.etag);
  return { found, more };
}

/** Lists more old blobs once those listed before have all been tried. Returns whether the pass has further to go. */
export function sweepBacklog(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<boolean> {
  return reporting(app, feed, "", async () => {
    const options = starter.laneOptions("backlog", watch.intervalSeconds);
    let [hasWork, isBusy] = [false, false];
    for await (const entry of feed.cursors.waiting.list("backlog")) {
      hasWork ||= isDue(entry, options);
      isBusy = !entry.failures;
      if (isBusy) break;
    }
    const { found, more } = isBusy ? { found: 0, more: true } : await advancePass(app, feed, watch, starter, skip);
    if (hasWork || found > 0) await wakeLane(app, feed, starter, "backlog");
    return more;
  });
}
