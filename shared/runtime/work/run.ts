import { type Delivery, deliverAll } from "../../core/pipeline/deliver.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { newRun } from "../../core/pipeline/run-filters.ts";
import type { Shares } from "../../core/pipeline/shares.ts";
import { watchOf } from "../app.ts";
import type { TaskReport } from "../schedule/messages.ts";
import { commit } from "./commit.ts";
import type { Taken } from "./hold.ts";
import { failureOfUnit, Reader, type UnitRead } from "./read.ts";
import { shareBatches } from "./share-batches.ts";

/** With requests that take 300 ms, this many keep one core busy. */
const SENDS_IN_FLIGHT = 8;

export function deliveryOf({ app, feed }: Taken, shares: Shares): Delivery {
  return app.delivery(feed.pipeline, feed.input, { ...newRun(), shares });
}

function mixesOutputs({ reach }: Pipeline): boolean {
  const outputs = reach.flatMap((pipeline) => pipeline.outputs.actions).filter(({ name }) => name !== "pipeline");
  return new Set(outputs.map(({ instance }) => Boolean(instance.deduplicates))).size > 1;
}

/**
 * A blob that is held partway would give its earlier events to a file again at each retry. So a retry is first tried
 * on the outputs that deduplicate alone, with this delivery. Undefined if there is no need.
 */
export function trialOf(taken: Taken, shares: Shares): Delivery | undefined {
  const { feed, entries } = taken;
  if (!watchOf(feed) || !entries.some(({ failures }) => failures > 0) || !mixesOutputs(feed.pipeline)) return undefined;
  const delivery = deliveryOf(taken, shares);
  return { ...delivery, run: { ...delivery.run, isTrial: true }, storeLetters: async () => {} };
}

/** Gives the entries that pass their trial, if they need one, and the units that fail it. */
async function tryOut(taken: Taken): Promise<{ passed: Taken["entries"]; failed: UnitRead[] }> {
  const reader = new Reader(taken);
  const trial = trialOf(taken, reader.shares);
  if (!trial) return { passed: taken.entries, failed: [] };
  await deliverAll(trial, shareBatches(reader.batches()), SENDS_IN_FLIGHT);
  const failures = new Map(reader.units.map((read) => [read.unit, failureOfUnit(read, reader.shares)]));
  return {
    passed: taken.entries.filter(({ unit }) => failures.has(unit) && !failures.get(unit)),
    failed: [...failures].flatMap(([unit, failure]) => (failure ? [{ unit, slices: [], failure }] : [])),
  };
}

/** The fused mode: reads a portion, runs every filter, delivers and commits. */
export async function runPortion(taken: Taken): Promise<TaskReport> {
  const startedMs = Date.now();
  const { passed, failed } = await tryOut(taken);
  const reader = new Reader({ ...taken, entries: passed });
  const delivery = deliveryOf(taken, reader.shares);
  await deliverAll(delivery, shareBatches(reader.batches()), SENDS_IN_FLIGHT);
  const units = [...failed, ...reader.units];
  return commit(taken, { units, shares: reader.shares, tally: delivery.run.tally, startedMs });
}
