/** The checkpointed mode: reading, each top-level filter statement and delivery are activities of their own. */

import type { Event } from "../../core/event/event.ts";
import { type PackedBatch, type PackedEvent, packBatch, packEvent, unpackBatch } from "../../core/event/pack.ts";
import type { Json } from "../../core/event/value.ts";
import type { Batch } from "../../core/pipeline/batch.ts";
import { lettersForFailures } from "../../core/pipeline/dead-letter.ts";
import { admit, bury, type Delivery, makeRoom } from "../../core/pipeline/deliver.ts";
import { type Failure, runFilters } from "../../core/pipeline/run-filters.ts";
import { runOutputs } from "../../core/pipeline/run-outputs.ts";
import { type Share, Shares } from "../../core/pipeline/shares.ts";
import { addTally } from "../../core/pipeline/tally.ts";
import { LogflumeError } from "../../support/errors.ts";
import { type App, type Feed, revisionOf } from "./app.ts";
import type { SliceReport, SliceTask, StagedSlice } from "./messages.ts";
import { logSlice } from "./report.ts";
import { newDelivery, storePartials } from "./slices.ts";
import { trialDelivery } from "./trial.ts";

/** Inputs give small batches; each blob costs two storage calls a stage, so it holds several. */
export const EVENTS_PER_PART = 5000;
/** A part stays whole through the stages, so where a split may multiply its events, their records' size bounds it too. */
const SPLIT_BYTES_PER_PART = 2 ** 17;

function partSizeFor({ pipeline }: Feed, { bytes, events }: Batch): number {
  if (!pipeline.copying || !bytes || events.length === 0) return EVENTS_PER_PART;
  return Math.min(EVENTS_PER_PART, Math.ceil((SPLIT_BYTES_PER_PART * events.length) / bytes));
}

const blobName = (name: string, stage: number | "original", part: number): string => `staged/${name}/${stage}-${part}`;

async function load(app: App, blob: string): Promise<Event[]> {
  return unpackBatch(await app.documents.read<PackedBatch | PackedEvent[]>(blob));
}

export function checkRevision({ pipeline }: Feed, revision: string): void {
  if (revisionOf(pipeline) === revision) return;
  throw new LogflumeError(
    "config",
    `the pipeline ${pipeline.name} changed while a slice was between stages; the slice will be read again`,
  );
}

type StoredShare = Omit<Share, "partials"> & { partials: [string, Json][] };
type Stage = number | "delivered";

export function storeShares(app: App, name: string, stage: Stage, { bySource }: Shares): Promise<unknown> {
  const entries = [...bySource].map(([source, share]) => [source, { ...share, partials: [...share.partials] }]);
  return app.documents.write(`staged/${name}/shares-${stage}`, entries);
}

export async function loadShares(app: App, name: string, stage: Stage): Promise<Shares> {
  const entries = await app.documents.read<[string, StoredShare][]>(`staged/${name}/shares-${stage}`);
  return new Shares(entries.map(([source, share]) => [source, { ...share, partials: new Map(share.partials) }]));
}

/** Stores what an input gives as the parts of stage 0. */
export async function stageBatches<End>(
  app: App,
  feed: Feed,
  delivery: Delivery,
  name: string,
  batches: AsyncIterator<Batch, End>,
): Promise<{ parts: number; end: End }> {
  const [events, originals]: [PackedEvent[], PackedEvent[]] = [[], []];
  let parts = 0;
  const store = async (): Promise<void> => {
    if (feed.input.decorate) await app.documents.write(blobName(name, "original", parts), originals.splice(0));
    await app.documents.write(blobName(name, 0, parts++), events.splice(0));
  };
  const stage = async (batch: Batch): Promise<void> => {
    const size = partSizeFor(feed, batch);
    for (let from = 0; from === 0 || from < batch.events.length; from += size) {
      const piece = {
        events: batch.events.slice(from, from + size),
        rejects: from === 0 ? batch.rejects : [],
        warning: batch.warning,
        reread: batch.reread,
      };
      if (feed.input.decorate) for (const event of piece.events) originals.push(packEvent(event));
      const admitted = await admit(delivery, piece);
      await bury(delivery, admitted.letters);
      for (const event of admitted.events) events.push(packEvent(event));
      if (events.length >= size) await store();
    }
  };
  let next = await batches.next();
  for (; !next.done; next = await batches.next()) {
    const release = await makeRoom(next.value);
    await stage(next.value).finally(release);
  }
  if (events.length > 0) await store();
  return { parts, end: next.value };
}

export async function readSlice(app: App, feed: Feed, task: SliceTask & { revision: string }): Promise<StagedSlice> {
  checkRevision(feed, task.revision);
  const delivery = newDelivery(app, feed);
  await feed.pipeline.started(feed.input.instance);
  const { parts, end } = await stageBatches(
    app,
    feed,
    delivery,
    task.name,
    feed.input.instance.read(task.job.unit, task.slice),
  );
  return {
    ...task,
    stage: 0,
    parts,
    result: end.result,
    tally: { ...delivery.run.tally, bytes: end.bytesRead },
    partials: [],
  };
}

/** Runs `work` on each part of a staged slice, and makes dead letters of its failures. */
async function eachPart(
  app: App,
  feed: Feed,
  staged: StagedSlice,
  next: Stage,
  work: (events: Event[], part: number, delivery: Delivery) => Promise<Failure[]>,
): Promise<SliceReport> {
  checkRevision(feed, staged.revision);
  const shares = staged.isGroup ? await loadShares(app, staged.name, staged.stage) : undefined;
  const delivery = newDelivery(app, feed, shares);
  if (next === "delivered" && staged.job.hasTrial) {
    const trial = trialDelivery(feed, shares && new Shares());
    for (let part = 0; part < staged.parts; part++)
      await work(await load(app, blobName(staged.name, staged.stage, part)), part, trial);
    for (const [source, { held }] of trial.run.shares?.bySource ?? []) if (shares) shares.of(source).held ??= held;
  }
  for (let part = 0; part < staged.parts; part++) {
    const failures = await work(await load(app, blobName(staged.name, staged.stage, part)), part, delivery);
    const reread = (): Promise<Event[]> => load(app, blobName(staged.name, feed.input.decorate ? "original" : 0, part));
    await bury(delivery, await lettersForFailures(feed.input.id, failures, reread));
  }
  if (shares) await storeShares(app, staged.name, next, shares);
  const partials = [...staged.partials, ...(await storePartials(app, delivery))];
  return { result: staged.result, tally: addTally(delivery.run.tally, staged.tally), partials };
}

export async function filterSlice(app: App, feed: Feed, staged: StagedSlice): Promise<StagedSlice> {
  const [from, to] = feed.pipeline.filters.boundaries.slice(staged.stage);
  const report = await eachPart(app, feed, staged, staged.stage + 1, async (batch, part, { run }) => {
    const { events, failures } = await runFilters(feed.pipeline, batch, run, from, to);
    await app.documents.write(blobName(staged.name, staged.stage + 1, part), packBatch(events));
    return failures;
  });
  return { ...staged, ...report, stage: staged.stage + 1 };
}

export async function deliverSlice(app: App, feed: Feed, staged: StagedSlice): Promise<SliceReport> {
  const startedMs = Date.now();
  const report = await eachPart(app, feed, staged, "delivered", (events, _part, { run }) =>
    runOutputs(feed.pipeline, events, run),
  );
  if (!staged.isGroup) logSlice(app, feed, staged.job.unit, report.tally, startedMs);
  return report;
}
