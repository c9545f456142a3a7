import type { PipelineFiles } from "../shared/core/config/find-pipelines.ts";
import { parsePipeline } from "../shared/core/config/parse.ts";
import type { FeedOptions } from "../shared/runtime/workflow/run-feeds.ts";
import { runPipeline } from "../shared/runtime/workflow/run-pipeline.ts";
import { limitYoungGeneration, tuneHeap } from "../shared/support/heap.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

/** One slice waits for the network while another is filtered. */
const SLICES_PER_WORKER = 2;
const STREAM_INPUTS = ["stdin", "generator"];

/** Told from the text, so that threads can load their packages while this one does. */
function mayHaveSlices({ sources }: PipelineFiles): boolean {
  return parsePipeline(sources).input.some((node) => node.kind === "plugin" && !STREAM_INPUTS.includes(node.name));
}

export async function run(invocation: Invocation): Promise<number> {
  const { flags, host, account } = invocation;
  const workers = wholeNumber("-w", flags["pipeline.workers"] ?? "1", 1, 64);
  const files = invocation.chosenFiles();
  if (flags["config.test_and_exit"]) {
    await invocation.compileChosen(files);
    process.stderr.write("Configuration OK\n");
    return 0;
  }
  tuneHeap();
  const spread =
    workers > 1 && mayHaveSlices(files)
      ? (await import("./slice-threads.ts")).startThreads(workers, invocation, files)
      : undefined;
  if (!spread) limitYoungGeneration();
  const pipeline = await invocation.compileChosen(files);
  if (pipeline.incompleteness) throw usageError(pipeline.incompleteness);
  // A table that cannot be loaded stops the command now, before any input is taken.
  for (const { instance } of pipeline.filters.actions) await pipeline.started(instance);

  // So does a state account that is wrongly named. Threads are given this thread's embedded one.
  if (pipeline.inputs.some(({ instance }) => instance.kind === "sliced")) await account();

  const ended = new AbortController();
  const wrap: FeedOptions["wrap"] = async (own, app) => {
    const activities = spread?.(own) ?? own;
    return process.stderr.isTTY
      ? (await import("./progress.ts")).showProgress(app, activities, ended.signal)
      : activities;
  };
  const options = { once: flags.once ?? false, parallelSlices: workers * SLICES_PER_WORKER, account, wrap };
  return (await runPipeline(pipeline, host, options).finally(() => ended.abort())) ? 0 : 2;
}
