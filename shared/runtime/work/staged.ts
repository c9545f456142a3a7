/** The checkpointed mode: the same reader, filters and commit, with the events stored between them. */
import { randomUUID } from "node:crypto";
import type { Event } from "../../core/event/event.ts";
import type { Json } from "../../core/event/value.ts";
import { bury, type Delivery, lettersOf } from "../../core/pipeline/deliver.ts";
import { type Failure, runFilters } from "../../core/pipeline/run-filters.ts";
import { runOutputs } from "../../core/pipeline/run-outputs.ts";
import { type Share, Shares } from "../../core/pipeline/shares.ts";
import { addTally, type Tally } from "../../core/pipeline/tally.ts";
import { LogflumeError } from "../../support/errors.ts";
import { type App, revisionOf } from "../app.ts";
import type { StagedTask, Task, TaskReport } from "../schedule/messages.ts";
import { commit } from "./commit.ts";
import { eachPortion, type Taken } from "./hold.ts";
import { Reader, type UnitRead } from "./read.ts";
import { deliveryOf, trialOf } from "./run.ts";
import { StagedParts } from "./staged-parts.ts";

/** A portion between two stages, but for its events. */
interface Checkpoint {
  readonly units: readonly UnitRead[];
  readonly shares: readonly (Omit<Share, "partials"> & { partials: [string, Json][] })[];
  readonly tally: Tally;
  readonly parts: number;
  readonly startedMs: number;
}

export const deleteStaged = (app: App, { id }: Task): Promise<void> => app.documents.deleteUnder(`staged/${id}/`);

const storable = ({ all }: Shares): Checkpoint["shares"] =>
  all.map((share) => ({ ...share, partials: [...share.partials] }));
const sharesOf = ({ shares }: Checkpoint): Shares =>
  new Shares(shares.map((share) => ({ ...share, partials: new Map(share.partials) })));

function partsIn(folder: string, taken: Taken): StagedParts {
  const { feed, task, portion } = taken;
  if (revisionOf(feed.pipeline) !== task.stages?.revision)
    throw new LogflumeError(
      "config",
      `the pipeline ${task.pipeline} changed while a task was between stages; its blobs will be read again`,
    );
  return new StagedParts(taken, `staged/${task.id}/${folder}/${task.portions.indexOf(portion)}`);
}

/** Runs `work` on each part of a stage, and makes dead letters of its failures. */
async function eachPart(
  parts: StagedParts,
  stage: number,
  count: number,
  delivery: Delivery,
  work: (events: Event[], part: number) => Promise<Failure[]>,
): Promise<void> {
  for (let part = 0; part < count; part++) {
    const failures = await work(await parts.load(stage, part, delivery.run.shares), part);
    await bury(delivery, await lettersOf(delivery, failures, () => parts.originals(part)));
  }
}

export async function readTask(app: App, task: Task): Promise<StagedTask> {
  const folder = randomUUID();
  await eachPortion(app, task, async (taken) => {
    const startedMs = Date.now();
    const parts = partsIn(folder, taken);
    const reader = new Reader(taken);
    const delivery = deliveryOf(taken, reader.shares);
    const count = await parts.fill(delivery, reader.batches());
    const { tally } = delivery.run;
    await parts.note<Checkpoint>(0, {
      units: reader.units,
      shares: storable(reader.shares),
      tally,
      parts: count,
      startedMs,
    });
  });
  return { ...task, folder, stage: 0 };
}

export async function filterTask(app: App, task: StagedTask): Promise<StagedTask> {
  const { folder, stage } = task;
  await eachPortion(app, task, async (taken) => {
    const { pipeline } = taken.feed;
    const parts = partsIn(folder, taken);
    const checkpoint = await parts.noted<Checkpoint>(stage);
    const shares = sharesOf(checkpoint);
    const delivery = deliveryOf(taken, shares);
    const [from, to] = pipeline.filters.boundaries.slice(stage);
    await eachPart(parts, stage, checkpoint.parts, delivery, async (batch, part) => {
      const { events, failures } = await runFilters(pipeline, batch, delivery.run, from, to);
      await parts.store(stage + 1, part, events, shares);
      return failures;
    });
    const tally = addTally(delivery.run.tally, checkpoint.tally);
    await parts.note<Checkpoint>(stage + 1, { ...checkpoint, shares: storable(shares), tally });
  });
  return { ...task, stage: stage + 1 };
}

export async function deliverTask(app: App, task: StagedTask): Promise<TaskReport[]> {
  const reports = await eachPortion(app, task, async (taken) => {
    const parts = partsIn(task.folder, taken);
    const checkpoint = await parts.noted<Checkpoint>(task.stage);
    const deliver = (delivery: Delivery): Promise<void> =>
      eachPart(parts, task.stage, checkpoint.parts, delivery, (events) =>
        runOutputs(delivery.pipeline, events, delivery.run),
      );
    const shares = sharesOf(checkpoint);
    const tried = sharesOf(checkpoint);
    const trial = trialOf(taken, tried);
    if (trial) await deliver(trial);
    for (const [index, share] of shares.all.entries()) share.held = tried.all[index]?.held;
    const delivery = deliveryOf(taken, shares);
    await deliver(delivery);
    return commit(taken, { ...checkpoint, shares, tally: addTally(delivery.run.tally, checkpoint.tally) });
  });
  await deleteStaged(app, task);
  return reports;
}
