import { inlinePipeline, type PipelineFiles, readPipeline } from "./core/config/find-pipelines.ts";
import { readPipelines } from "./core/config/pipeline-sets.ts";
import { formatProblem } from "./core/config/problem.ts";
import { cloneValue, type Fields } from "./core/event/value.ts";
import type { Host } from "./core/pipeline/compilation.ts";
import { compilePipeline, compilePipelines } from "./core/pipeline/compile.ts";
import { dryRun } from "./core/pipeline/dry-run.ts";
import { incompletenessOf } from "./core/pipeline/links.ts";
import { createHost } from "./runtime/host.ts";
import { runPipeline } from "./runtime/local/run-pipeline.ts";
import type { StateAccount } from "./runtime/state/account.ts";
import { LogflumeError } from "./support/errors.ts";
import { lazy } from "./support/lazy.ts";

/** A pipeline's file or folder, or its text with the name that its state is kept under. */
export type PipelineSource = { readonly path: string } | { readonly text: string; readonly name?: string };

export type RunOptions = PipelineSource & Partial<Host> & { readonly once?: boolean };

const filesOf = (source: PipelineSource): PipelineFiles =>
  "path" in source ? readPipeline(source.path) : inlinePipeline(source.text, source.name);

/**
 * Runs a pipeline, or those of a `pipelines.yml`, until the inputs end or `signal` aborts. State is kept in the account
 * that `AzureWebJobsStorage` names. Throws a ConfigError for a refused pipeline; otherwise says whether all was delivered.
 */
export async function run(options: RunOptions): Promise<{ delivered: boolean }> {
  const host = createHost(options);
  const list = "path" in options ? readPipelines(options.path, host.env) : [filesOf(options)];
  const pipelines = await compilePipelines(list, host);
  const incompleteness = incompletenessOf(pipelines);
  if (incompleteness) throw new LogflumeError("config", incompleteness);
  for (const warning of pipelines.flatMap(({ warnings }) => warnings))
    host.log.warn("pipeline warning", { problem: formatProblem(warning) });
  const account = lazy(
    async (): Promise<StateAccount> => (await import("./runtime/state/account.ts")).namedStateAccount(host),
  );
  try {
    return {
      delivered: await runPipeline(pipelines, host, { once: options.once ?? false, parallelTasks: 2, account }),
    };
  } finally {
    await Promise.all(pipelines.map((pipeline) => pipeline.close()));
  }
}

/** Takes events through a pipeline's filters alone, and returns those that come out. Throws if a filter fails on one. */
export async function transform(options: PipelineSource & Partial<Host>, events: readonly Fields[]): Promise<Fields[]> {
  const pipeline = await compilePipeline(filesOf(options), createHost(options), (tree) => ({
    ...tree,
    input: [],
    output: [],
  }));
  try {
    const { events: results, failures } = await dryRun(pipeline, events.map(cloneValue));
    const [failure] = failures;
    if (failure) throw new LogflumeError(failure.kind, `${failure.event.origin.position}: ${failure.reason}`);
    return results.map((event) => event.toMap());
  } finally {
    await pipeline.close();
  }
}
