/** The checkpointed mode: reading, each top-level filter statement and delivery are activities of their own. */
import type { Event } from "../../core/event/event.ts";
import { type PackedBatch, type PackedEvent, packBatch, packEvent, unpackBatch } from "../../core/event/pack.ts";
import { lettersForFailures } from "../../core/pipeline/dead-letter.ts";
import { admit, bury, type Delivery } from "../../core/pipeline/deliver.ts";
import { type Failure, runFilters } from "../../core/pipeline/run-filters.ts";
import { runOutputs } from "../../core/pipeline/run-outputs.ts";
import { addTally } from "../../core/pipeline/tally.ts";
import { LogflumeError } from "../../support/errors.ts";
import { type App, type Feed, revisionOf } from "./app.ts";
import type { SliceReport, SliceTask, StagedSlice } from "./messages.ts";
import { logSlice } from "./report.ts";
import { newDelivery, storePartials } from "./slices.ts";

/** Inputs give small batches; each blob costs two storage calls a stage, so it holds several. */
const EVENTS_PER_PART = 5000;

const blobName = (name: string, stage: number | "original", part: number): string => `staged/${name}/${stage}-${part}`;

async function load(app: App, blob: string): Promise<Event[]> {
  return unpackBatch(await app.documents.read<PackedBatch | PackedEvent[]>(blob));
}

function checkRevision({ pipeline }: Feed, revision: string): void {
  if (revisionOf(pipeline) === revision) return;
  throw new LogflumeError(
    "config",
    `the pipeline ${pipeline.name} changed while a slice was between stages; the slice will be read again`,
  );
}

export async function readSlice(app: App, feed: Feed, task: SliceTask & { revision: string }): Promise<StagedSlice> {
  checkRevision(feed, task.revision);
  const delivery = newDelivery(app, feed);
  await feed.pipeline.started(feed.input.instance);
  const batches = feed.input.instance.read(task.job.unit, task.slice);
  const [events, originals]: [PackedEvent[], PackedEvent[]] = [[], []];
  let parts = 0;
  const store = async (): Promise<void> => {
    if (feed.input.decorate) await app.documents.write(blobName(task.name, "original", parts), originals.splice(0));
    await app.documents.write(blobName(task.name, 0, parts++), events.splice(0));
  };
  let next = await batches.next();
  for (; !next.done; next = await batches.next()) {
    if (feed.input.decorate) for (const event of next.value.events) originals.push(packEvent(event));
    const admitted = await admit(delivery, next.value);
    await bury(delivery, admitted.letters);
    for (const event of admitted.events) events.push(packEvent(event));
    if (events.length >= EVENTS_PER_PART) await store();
  }
  if (events.length > 0) await store();
  const tally = { ...delivery.run.tally, bytes: next.value.bytesRead };
  return { ...task, stage: 0, parts, result: next.value.result, tally, partials: [] };
}

/** Runs `work` on each part of a staged slice, and makes dead letters of its failures. */
async function eachPart(
  app: App,
  feed: Feed,
  staged: StagedSlice,
  work: (events: Event[], part: number, delivery: Delivery) => Promise<Failure[]>,
): Promise<SliceReport> {
  checkRevision(feed, staged.revision);
  const delivery = newDelivery(app, feed);
  for (let part = 0; part < staged.parts; part++) {
    const failures = await work(await load(app, blobName(staged.name, staged.stage, part)), part, delivery);
    const reread = (): Promise<Event[]> => load(app, blobName(staged.name, feed.input.decorate ? "original" : 0, part));
    await bury(delivery, await lettersForFailures(feed.input.id, failures, reread));
  }
  const partials = [...staged.partials, ...(await storePartials(app, delivery))];
  return { result: staged.result, tally: addTally(delivery.run.tally, staged.tally), partials };
}

export async function filterSlice(app: App, feed: Feed, staged: StagedSlice): Promise<StagedSlice> {
  const [from, to] = feed.pipeline.filters.boundaries.slice(staged.stage);
  const report = await eachPart(app, feed, staged, async (batch, part, { run }) => {
    const { events, failures } = await runFilters(feed.pipeline, batch, run, from, to);
    await app.documents.write(blobName(staged.name, staged.stage + 1, part), packBatch(events));
    return failures;
  });
  return { ...staged, ...report, stage: staged.stage + 1 };
}

export async function deliverSlice(app: App, feed: Feed, staged: StagedSlice): Promise<SliceReport> {
  const startedMs = Date.now();
  const report = await eachPart(app, feed, staged, (events, _part, { run }) => runOutputs(feed.pipeline, events, run));
  logSlice(app, feed, staged.job.unit, report.tally, startedMs);
  return report;
}
