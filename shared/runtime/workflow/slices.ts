import { randomUUID } from "node:crypto";
import { type Delivery, deliverAll } from "../../core/pipeline/deliver.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { newRun } from "../../core/pipeline/run-filters.ts";
import type { Shares } from "../../core/pipeline/shares.ts";
import { digest } from "../../support/digest.ts";
import type { App, Feed } from "./app.ts";
import type { SliceReport, SliceTask } from "./messages.ts";
import { logSlice } from "./report.ts";
import { trialDelivery } from "./trial.ts";

export function newDelivery(
  app: App,
  { pipeline, input }: Pick<Delivery, "pipeline" | "input">,
  shares?: Shares,
): Delivery {
  const letters = app.deadLetters(pipeline);
  return { pipeline, input, run: { ...newRun(), shares }, storeLetters: (list) => letters.put(list) };
}

export const partialsFolder = ({ name }: Pipeline): string => `partials/${digest(name)}/`;

/** Each try gets blobs of its own. Only those that a commit names are ever merged. */
export function storePartials(app: App, { pipeline, run }: Delivery): Promise<SliceReport["partials"]> {
  return Promise.all(
    [...run.partials].map(async ([filter, partial]) => {
      const blob = partialsFolder(pipeline) + randomUUID();
      await app.documents.write(blob, partial);
      return [filter, blob] as const;
    }),
  );
}

/** The fused mode: reads a slice, runs every filter and delivers. */
export async function runSlice(app: App, feed: Feed, { job, slice }: SliceTask): Promise<SliceReport> {
  const startedMs = Date.now();
  const delivery = newDelivery(app, feed);
  await feed.pipeline.started(feed.input.instance);
  if (job.hasTrial) await deliverAll(trialDelivery(feed), feed.input.instance.read(job.unit, slice));
  const { result, bytesRead } = await deliverAll(delivery, feed.input.instance.read(job.unit, slice));
  const tally = { ...delivery.run.tally, bytes: bytesRead };
  const partials = await storePartials(app, delivery);
  logSlice(app, feed, job.unit, tally, startedMs);
  return { result, tally, partials };
}
