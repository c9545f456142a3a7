import type { App } from "./app.ts";
import { reporting } from "./report.ts";
import type { PartialMarker } from "./rounds.ts";

const DAY_MS = 86_400_000;
/** How long orchestration history and the status figures are kept, and how long an orphan gets to be claimed. */
export const RETENTION_MS = 3 * DAY_MS;

/** Removes what nothing needs any more: rows of deleted blobs, old figures, and batches and sums of rounds that died. */
export async function keepHouse(app: App, nowMs = Date.now()): Promise<void> {
  const before = nowMs - RETENTION_MS;
  const waiting = new Set<string>();
  for (const feed of app.feeds) {
    const filters = new Set(feed.pipeline.filters.actions.map(({ id }) => id));
    for await (const { name, value, etag } of feed.cursors.partials.list<PartialMarker>()) {
      if (filters.has(value.filter)) for (const blob of value.blobs) waiting.add(blob);
      else await feed.cursors.partials.delete(name, etag);
    }
    // Reported already, and one input's trouble must not keep the others from being tidied.
    await reporting(app, feed, "", async () => {
      await feed.counters.deleteBefore(before);
      await feed.pipeline.started(feed.input.instance);
      await feed.input.instance.tidy?.(feed.cursors);
    }).catch(() => {});
  }
  await app.documents.deleteUnder("staged/", new Date(before));
  await app.documents.deleteUnder("partials/", new Date(before), waiting);
}
