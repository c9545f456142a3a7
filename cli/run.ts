import type { Pipeline } from "../shared/pipeline/pipeline.ts";
import type { FeedOptions } from "../shared/workflow/run-feeds.ts";
import { runPipeline } from "../shared/workflow/run-pipeline.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

/** One slice waits for the network while another is filtered. */
const SLICES_PER_WORKER = 2;

/** Puts slices on threads, and shows their progress in a terminal. */
function sliceWrapper(
  invocation: Invocation,
  pipeline: Pipeline,
  workers: number,
  ended: AbortSignal,
): FeedOptions["wrap"] {
  return async (activities, app) => {
    // The threads must be given this thread's embedded state, not start their own.
    await invocation.account();
    const spread =
      workers === 1
        ? activities
        : (await import("./slice-threads.ts")).onThreads(activities, workers, invocation, pipeline.files);
    return process.stderr.isTTY ? (await import("./progress.ts")).showProgress(app, spread, ended) : spread;
  };
}

export async function run(invocation: Invocation): Promise<number> {
  const { flags, host, account } = invocation;
  const workers = wholeNumber("-w", flags["pipeline.workers"] ?? "1", 1, 64);
  const pipeline = await invocation.chosenPipeline();
  if (flags["config.test_and_exit"]) {
    process.stderr.write("Configuration OK\n");
    return 0;
  }
  if (pipeline.inputs.length === 0) throw usageError(`the pipeline ${pipeline.name} has no input`);
  // A table that cannot be loaded stops the command now, before any input is taken.
  for (const { instance } of pipeline.filters.actions) await pipeline.started(instance);
  const ended = new AbortController();
  const wrap = sliceWrapper(invocation, pipeline, workers, ended.signal);
  const options = { once: flags.once ?? false, parallelSlices: workers * SLICES_PER_WORKER, account, wrap };
  return (await runPipeline(pipeline, host, options).finally(() => ended.abort())) ? 0 : 2;
}
