import { readAppPipelines } from "../core/config/pipeline-sets.ts";
import { ConfigError, formatProblem, Problems } from "../core/config/problem.ts";
import type { Host } from "../core/pipeline/compilation.ts";
import { checkTogether } from "../core/pipeline/compile.ts";
import { incompletenessOf } from "../core/pipeline/links.ts";
import type { Pipeline } from "../core/pipeline/pipeline.ts";
import { LogflumeError } from "../support/errors.ts";
import { lazy } from "../support/lazy.ts";
import { App } from "./app.ts";
import { namedStateAccount } from "./state/account.ts";

/** Compiles the pipelines of a function app, connecting to nothing. Throws with the problems of them all. */
export async function loadApp(folder: string, host: Host): Promise<App> {
  const pipelines: Pipeline[] = [];
  const problems = new Problems();
  for (const { files, pipeline, problems: own } of await checkTogether(readAppPipelines(folder, host.env), host)) {
    const start = { source: files.sources[0] ?? { name: files.name, text: "" }, offset: 0 };
    if (!pipeline) {
      problems.absorb(new ConfigError(own), start);
      continue;
    }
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
  const incompleteness = incompletenessOf(pipelines);
  if (incompleteness) throw new LogflumeError("config", incompleteness);
  return new App(
    pipelines,
    host,
    lazy(() => namedStateAccount(host)),
  );
}
