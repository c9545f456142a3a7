import type { PipelineFiles } from "../shared/core/config/find-pipelines.ts";
import { parsePipeline } from "../shared/core/config/parse.ts";
import { incompletenessOf } from "../shared/core/pipeline/links.ts";
import type { FeedOptions } from "../shared/runtime/local/run-feeds.ts";
import { runPipeline } from "../shared/runtime/local/run-pipeline.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

/** In each lane. One task waits for the network while another is filtered. */
const TASKS_PER_WORKER = 2;
const UNSLICED_INPUTS = ["stdin", "generator", "pipeline"];

/** Told from the text, so that threads can load their packages while this one does. */
function mayHaveSlices({ sources }: PipelineFiles): boolean {
  return parsePipeline(sources).input.some((node) => node.kind === "plugin" && !UNSLICED_INPUTS.includes(node.name));
}

export async function run(invocation: Invocation): Promise<number> {
  const { flags, host, account } = invocation;
  const workers = wholeNumber("-w", flags["pipeline.workers"] ?? "1", 1, 64);
  const files = invocation.chosenFiles();
  if (flags["config.test_and_exit"]) {
    await invocation.compile(files);
    process.stderr.write("Configuration OK\n");
    return 0;
  }
  const spread =
    workers > 1 && files.some(mayHaveSlices)
      ? (await import("./slice-threads.ts")).startThreads(workers, invocation, files)
      : undefined;
  const pipelines = await invocation.compile(files);
  const incompleteness = incompletenessOf(pipelines);
  if (incompleteness) throw usageError(incompleteness);
  // A table that cannot be loaded stops the command now, before any input is taken.
  for (const pipeline of pipelines)
    for (const { instance } of pipeline.filters.actions) await pipeline.started(instance);

  // So does a state account that is wrongly named. Threads are given this thread's embedded one.
  if (pipelines.some(({ resumes }) => resumes)) await account();

  const ended = new AbortController();
  const wrap: FeedOptions["wrap"] = async (own, app) => {
    const activities = spread?.(own) ?? own;
    return process.stderr.isTTY
      ? (await import("./progress.ts")).showProgress(app, activities, ended.signal)
      : activities;
  };
  const options = { once: flags.once ?? false, parallelTasks: workers * TASKS_PER_WORKER, account, wrap };
  return (await runPipeline(pipelines, host, options).finally(() => ended.abort())) ? 0 : 2;
}
