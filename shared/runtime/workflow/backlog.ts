import type { BlobWatch } from "../../core/pipeline/input.ts";
import type { Entry } from "../state/waiting-list.ts";
import type { App, Feed } from "./app.ts";
import { entryOf, isDue } from "./groups/entries.ts";
import { wakeLane } from "./instances.ts";
import type { Starter } from "./messages.ts";
import { describeFeed, reporting } from "./report.ts";

const PASS_NOTE = "engine/pass";
/** A stretch ends at this many unread blobs, or after this long, and the next goes on from there. */
const STRETCH_UNITS = 1000;
const STRETCH_MS = 20_000;
const LONGEST_REST_MS = 3_600_000;

/** Where a pass over every blob stands. Without `next`, it is at the start or has ended. */
export type Pass = { next?: string; pages: number };
/** `next` means something only for the `source` that gave it. */
type StoredPass = Pass & { restUntil: number; source?: string };

/** Lists the next stretch of a pass, and puts its unread blobs on the waiting list, except those in `skip`. */
export async function listStretch(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  skip: ReadonlySet<string>,
  from: Pass,
  mostPages = Number.POSITIVE_INFINITY,
): Promise<Pass & { found: number }> {
  const deadlineMs = Date.now() + STRETCH_MS;
  const entries: Entry[] = [];
  let { next, pages } = from;
  do {
    const page = await watch.backlog(feed.cursors, next);
    for (const entry of page.units.map((unread) => entryOf(unread, "backlog")))
      if (!skip.has(entry.unit)) entries.push(entry);
    next = page.next;
    pages++;
  } while (
    next !== undefined &&
    entries.length < STRETCH_UNITS &&
    pages - from.pages < mostPages &&
    Date.now() < deadlineMs &&
    !app.host.signal.aborted
  );
  await feed.cursors.waiting.add(entries);
  if (pages > 1 && mostPages > 1)
    app.host.log.info("listing old blobs", {
      ...describeFeed(feed),
      pages,
      unread: entries.length,
      finished: next === undefined,
    });
  return { next, pages, found: entries.length };
}

/** Takes the stored pass one stretch further, unless the last has yet to be tried. Returns whether it has further to go. */
export function sweepBacklog(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<boolean> {
  return reporting(app, feed, "", async () => {
    const { waiting, notes } = feed.cursors;
    const options = starter.laneOptions("backlog", watch.intervalSeconds);
    let [hasWork, isBusy] = [false, false];
    for await (const entry of waiting.list("backlog")) {
      hasWork ||= isDue(entry, options);
      isBusy = !entry.failures;
      if (isBusy) break;
    }
    let more = isBusy;
    const stored = isBusy ? undefined : await notes.get<StoredPass>(PASS_NOTE);
    const known = (stored?.value.source ?? feed.source) === feed.source ? stored?.value : undefined;
    if (!isBusy && Date.now() >= (known?.restUntil ?? 0)) {
      const { next, pages, found } = await listStretch(app, feed, watch, skip, known ?? { pages: 0 });
      // A long pass rests an interval for each page, so that listing costs about one page a sweep.
      const restMs = Math.min(LONGEST_REST_MS, (pages - 1) * watch.intervalSeconds * 1000);
      const pass =
        next === undefined ? { pages: 0, restUntil: restMs && Date.now() + restMs } : { next, pages, restUntil: 0 };
      if (pages > 1 || stored) await notes.put(PASS_NOTE, { ...pass, source: feed.source }, stored?.etag);
      [hasWork, more] = [hasWork || found > 0, next !== undefined];
    }
    if (hasWork) await wakeLane(app, feed, starter, "backlog");
    return more;
  });
}
