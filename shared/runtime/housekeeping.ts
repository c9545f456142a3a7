import { MS_PER_DAY } from "../core/time/calendar.ts";
import { messageOf } from "../support/errors.ts";
import type { App } from "./app.ts";
import { reporting } from "./report.ts";
import { type PartialMarker, partialsFolder } from "./work/move-cursors.ts";

const TIDIED_NOTE = "engine/tidied";
/** For all inputs together, well within the function time limit. Each resumes the next day. */
const TIDYING_MS = 600_000;
/** How long orchestration history and the status figures are kept, and how long an orphan gets to be claimed. */
export const RETENTION_MS = 3 * MS_PER_DAY;

/** Removes what nothing needs any more: rows of deleted blobs, old figures, and batches and sums of tasks that died. */
export async function keepHouse(app: App, nowMs = Date.now()): Promise<void> {
  const before = nowMs - RETENTION_MS;
  const waiting = new Set<string>();
  for (const feed of app.feeds) {
    const filters = new Set(feed.pipeline.reach.flatMap(({ filters }) => filters.actions.map(({ id }) => id)));
    for await (const { name, value, etag } of feed.cursors.partials.list<PartialMarker>()) {
      if (filters.has(value.filter)) for (const blob of value.blobs) waiting.add(blob);
      else await feed.cursors.partials.delete(name, etag);
    }
    // Reported already, and one input's trouble must not keep the others from being tidied.
    await reporting(app, feed, "", async () => {
      await feed.counters.deleteBefore(before);
      await feed.pipeline.started(feed.input.instance);
      await feed.input.instance.tidy?.(feed.cursors, Date.now() + TIDYING_MS / app.feeds.length);
    }).catch(() => {});
  }
  await app.documents.deleteUnder("staged/", new Date(before));
  // Only its own pipelines', since another process may share the account.
  for (const pipeline of app.pipelines)
    await app.documents.deleteUnder(partialsFolder(pipeline), new Date(before), waiting);
}

/** For the command line, which may be started each minute or run for months: keeps house if that was last done a day ago. */
export async function keepHouseIfDue(app: App, nowMs = Date.now()): Promise<void> {
  const notes = app.feeds[0]?.cursors.notes;
  try {
    const last = await notes?.get<number>(TIDIED_NOTE);
    if (last && nowMs - last.value < MS_PER_DAY) return;
    // New state has nothing to tidy.
    if ((await notes?.put(TIDIED_NOTE, nowMs, last?.etag)) && last) await keepHouse(app, nowMs);
  } catch (error) {
    app.host.log.warn("housekeeping failed", { error: messageOf(error) });
  }
}
