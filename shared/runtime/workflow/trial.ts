/**
 * A blob that is held partway would give its earlier events to a file again at each retry. So a retry is first tried
 * on the outputs that deduplicate alone, and done in earnest only if they take all of it.
 */
import type { Delivery } from "../../core/pipeline/deliver.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { newRun } from "../../core/pipeline/run-filters.ts";
import type { Shares } from "../../core/pipeline/shares.ts";
import type { Feed } from "./app.ts";

export function needsTrial({ reach }: Pipeline): boolean {
  const outputs = reach.flatMap((pipeline) => pipeline.outputs.actions).filter(({ name }) => name !== "pipeline");
  return new Set(outputs.map(({ instance }) => Boolean(instance.deduplicates))).size > 1;
}

export function trialDelivery({ pipeline, input }: Feed, shares?: Shares): Delivery {
  return { pipeline, input, run: { ...newRun(), shares, isTrial: true }, storeLetters: async () => {} };
}
