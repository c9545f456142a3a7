import { pipelinePaths, readPipeline } from "../../core/config/find-pipelines.ts";
import { ConfigError, formatProblem, Problems } from "../../core/config/problem.ts";
import type { Host } from "../../core/pipeline/compilation.ts";
import { compilePipeline } from "../../core/pipeline/compile.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import { LogflumeError } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { namedStateAccount } from "../state/account.ts";
import { App } from "./app.ts";

/** Compiles the pipelines of a function app, connecting to nothing. Throws with the problems of them all. */
export async function loadApp(folder: string, host: Host): Promise<App> {
  const pipelines: Pipeline[] = [];
  const problems = new Problems();
  for (const path of pipelinePaths(folder)) {
    const files = readPipeline(path);
    const start = { source: files.sources[0] ?? { name: path, text: "" }, offset: 0 };
    const pipeline = await compilePipeline(files, host).catch((error: unknown) => problems.absorb(error, start));
    if (!pipeline) continue;
    if (pipelines.some(({ name }) => name === pipeline.name))
      problems.error(start, `two pipelines are named ${pipeline.name}`);
    if (pipeline.incompleteness)
      problems.error(start, `${pipeline.incompleteness}. Put the files of one pipeline in a folder of their own.`);
    for (const { instance, name, place } of pipeline.inputs) {
      if (instance.kind === "stream")
        problems.error(place, `the ${name} input runs only on the command line, not in a function app`);
    }
    for (const warning of pipeline.warnings) host.log.warn("pipeline warning", { problem: formatProblem(warning) });
    pipelines.push(pipeline);
  }
  if (problems.errorCount > 0) throw new ConfigError(problems.all);
  if (pipelines.length === 0) throw new LogflumeError("config", `there are no pipelines in ${folder}`);
  return new App(
    pipelines,
    host,
    lazy(() => namedStateAccount(host)),
  );
}
