import { runPipeline } from "../shared/workflow/run-pipeline.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

/** One slice is sent while another is filtered. */
const SLICES_PER_WORKER = 2;

export async function run(invocation: Invocation): Promise<number> {
  const { flags, host, account } = invocation;
  const workers = wholeNumber("-w", flags["pipeline.workers"] ?? "1", 1, 64);
  const pipeline = await invocation.chosenPipeline();
  if (flags["config.test_and_exit"]) {
    process.stderr.write("Configuration OK\n");
    return 0;
  }
  if (pipeline.inputs.length === 0) throw usageError(`the pipeline ${pipeline.name} has no input`);
  // A missing file or a wrong key stops the command now, before any input is taken.
  for (const { instance } of pipeline.filters.actions) await pipeline.started(instance);
  const delivered = await runPipeline(pipeline, host, {
    once: flags.once ?? false,
    parallelSlices: workers * SLICES_PER_WORKER,
    account,
  });
  return delivered ? 0 : 2;
}
