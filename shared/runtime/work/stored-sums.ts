import type { Json } from "../../core/event/value.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import type { Delivery } from "../../core/pipeline/deliver.ts";
import { type Aggregator, aggregatorsOf, flush, newSums, type Sums, takePartials } from "../../core/pipeline/flush.ts";
import { upstreamFirst } from "../../core/pipeline/links.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { newRun } from "../../core/pipeline/run-filters.ts";
import { digest } from "../../support/digest.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import type { App } from "../app.ts";
import type { RowSet } from "../state/row-set.ts";
import type { PartialMarker } from "./move-cursors.ts";

/** Bounds one flush's time and memory. The rest follow in another. */
const MARKERS_PER_FLUSH = 2000;

/** `merged` names the markers that the sums already hold, so that a crash before their removal counts nothing twice. */
type StoredSums = { sums: Sums; merged: string[]; flushedAt: number };
type Marker = { rows: RowSet; stored: Stored<PartialMarker> };

async function remove(app: App, { rows, stored }: Marker): Promise<void> {
  await rows.delete(stored.name, stored.etag);
  await Promise.all(stored.value.blobs.map((blob) => app.documents.delete(blob)));
}

async function unmergedMarkers(
  app: App,
  pipeline: Pipeline,
  filter: string,
  merged: ReadonlySet<string>,
): Promise<Marker[]> {
  const markers: Marker[] = [];
  for (const { cursors } of app.feeds.filter((feed) => feed.pipeline.reach.includes(pipeline))) {
    for await (const stored of cursors.partials.list<PartialMarker>()) {
      if (stored.value.filter !== filter) continue;
      if (merged.has(stored.name)) await remove(app, { rows: cursors.partials, stored });
      else if (markers.length < MARKERS_PER_FLUSH) markers.push({ rows: cursors.partials, stored });
    }
  }
  return markers;
}

/** The sums as stored. They are stored before the first flush too, so that every try of it gives the same identities. */
async function loadSums(app: App, name: string): Promise<{ value: StoredSums; etag: string | undefined }> {
  const found = await app.documents.find<StoredSums>(name);
  if (found) return found;
  await app.documents.write(name, { sums: newSums(), merged: [], flushedAt: 0 }, { etag: undefined });
  const written = await app.documents.find<StoredSums>(name);
  if (!written) throw new LogflumeError("state", `the stored blob ${name} was deleted as soon as it was written`);
  return written;
}

/**
 * Merges the sums of committed slices, and `extra` ones from this process, and delivers the filter's events.
 * With `ifDue`, it does nothing until the filter's interval has passed.
 */
export async function flushStored(
  app: App,
  delivery: Omit<Delivery, "input">,
  aggregator: Aggregator,
  { extra = [], ifDue = false }: { extra?: readonly Json[]; ifDue?: boolean } = {},
): Promise<void> {
  const { filter } = aggregator;
  const name = `sums/${digest(delivery.pipeline.name, filter.id)}`;
  const { value, etag } = await loadSums(app, name);
  const startedMs = Date.now();
  // A timer can fire a moment early.
  if (ifDue && startedMs - value.flushedAt < filter.instance.flushSeconds * 1000 - 1000) return;
  const markers = await unmergedMarkers(app, delivery.pipeline, filter.id, new Set(value.merged));
  const partials = [...extra];
  for (const { stored } of markers) {
    const read = await Promise.all(stored.value.blobs.map((blob) => app.documents.read<Json>(blob)));
    partials.push(...(stored.value.holdsLists ? (read as Json[][]).flat() : read));
  }
  const next: StoredSums = {
    sums: await flush(delivery, aggregator, value.sums, partials),
    merged: markers.map(({ stored }) => stored.name),
    flushedAt: startedMs,
  };
  // Another process flushed first. It has merged the stored sums, but cannot have had ours.
  if (!(await app.documents.write(name, next, { etag })))
    return extra.length > 0 ? flushStored(app, delivery, aggregator, { extra }) : undefined;
  for (const marker of markers) await remove(app, marker);
  if (markers.length === MARKERS_PER_FLUSH) await flushStored(app, delivery, aggregator);
}

/** The flush timer's work. One filter's failure stops no other, and its sums wait for the next tick. */
export async function flushDue(app: App): Promise<void> {
  // One for all, since a flush's events can be summed again downstream.
  const run = newRun();
  for (const pipeline of upstreamFirst(app.pipelines)) {
    const delivery = app.delivery(pipeline, { id: "flush", decorate: undefined }, run);
    for (const aggregator of aggregatorsOf(pipeline)) {
      // What a filter summed from an earlier one's events is only in memory, and so cannot wait.
      const extra = takePartials(delivery.run, aggregator);
      await flushStored(app, delivery, aggregator, { extra, ifDue: extra.length === 0 }).catch((error: unknown) => {
        app.host.log.error("a flush failed", {
          pipeline: pipeline.name,
          plugin: aggregator.filter.id,
          error: messageOf(error),
        });
      });
    }
    const { deadLetters } = delivery.run.tally;
    // The line that the dead-letter alert reads.
    if (deadLetters > 0) app.host.log.warn("slice delivered", { pipeline: pipeline.name, input: "flush", deadLetters });
  }
}
