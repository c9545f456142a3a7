import { app as azure } from "@azure/functions";
import { aggregatorsOf } from "../shared/core/pipeline/flush.ts";
import type { App } from "../shared/runtime/app.ts";
import { timerEvery } from "../shared/runtime/find/timer.ts";
import { flushDue } from "../shared/runtime/work/stored-sums.ts";
import { logged } from "./logging.ts";

/** Merges the partial sums of `metrics` filters. */
export function registerFlush(app: App): void {
  const intervals = app.pipelines.flatMap(aggregatorsOf).map(({ filter }) => filter.instance.flushSeconds);
  if (intervals.length === 0) return;
  azure.timer("flush", { schedule: timerEvery(Math.min(...intervals)).schedule, handler: logged(() => flushDue(app)) });
}
