import type { BlobWatch } from "../../core/pipeline/input.ts";
import { digest } from "../../support/digest.ts";
import { type App, type Feed, jobOf } from "./app.ts";
import type { Starter } from "./messages.ts";
import { reporting } from "./report.ts";

const PASS_NOTE = "engine/pass";
/** A stretch ends at this many blobs, or after this long, and the next goes on from there. */
const STRETCH_UNITS = 200;
const STRETCH_MS = 20_000;
const LONGEST_REST_MS = 3_600_000;

/** Where a pass over every blob stands. Without `next`, it is at the start or has ended. */
export type Pass = { next?: string; pages: number };

export const backlogIdOf = ({ pipeline, source }: Feed): string => `backlog-${digest(pipeline.name, source)}`;

/** Lists the next stretch of a pass, and starts an orchestration for its unread blobs, except those in `skip`. */
export async function startStretch(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
  from: Pass,
): Promise<Pass> {
  const deadlineMs = Date.now() + STRETCH_MS;
  const units: string[] = [];
  let { next, pages } = from;
  do {
    const page = await watch.backlog(feed.cursors, next);
    for (const unit of page.units) if (!skip.has(unit)) units.push(unit);
    next = page.next;
    pages++;
  } while (next !== undefined && units.length < STRETCH_UNITS && Date.now() < deadlineMs && !app.host.signal.aborted);
  const { unit: _unit, ...input } = jobOf(feed, "");
  if (units.length > 0) await starter.start("drainBacklog", backlogIdOf(feed), { input, units });
  return { next, pages };
}

/** Takes the stored pass one stretch further, unless the last is still being worked on. Returns whether it has further to go. */
export function sweepBacklog(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
  skip: ReadonlySet<string>,
): Promise<boolean> {
  return reporting(app, feed, "", async () => {
    if (await starter.isRunning(backlogIdOf(feed))) return true;
    const stored = await feed.cursors.notes.get<Pass & { restUntil: number }>(PASS_NOTE);
    if (Date.now() < (stored?.value.restUntil ?? 0)) return false;
    const { next, pages } = await startStretch(app, feed, watch, starter, skip, stored?.value ?? { pages: 0 });
    // A long pass rests an interval for each page, so that listing costs about one page a sweep.
    const restMs = Math.min(LONGEST_REST_MS, (pages - 1) * watch.intervalSeconds * 1000);
    const pass = next === undefined ? { pages: 0, restUntil: Date.now() + restMs } : { next, pages, restUntil: 0 };
    await feed.cursors.notes.put(PASS_NOTE, pass, stored?.etag);
    return next !== undefined;
  });
}
