/** Which pipelines run together, and so can be linked. */
import { readdirSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { LogflumeError } from "../../support/errors.ts";
import { isConf, isFolder, type PipelineFiles, pipelinePaths, readPipeline } from "./find-pipelines.ts";
import type { Environment } from "./literal.ts";
import { readPipelineList } from "./pipeline-list.ts";
import type { Problem } from "./problem.ts";

export const isPipelineList = (path: string): boolean => /(?<!\.test)\.ya?ml$/i.test(path) && !isFolder(path);

/** The `pipelines.yml` of a folder, if it has one. */
export function pipelineListIn(folder: string): string | undefined {
  const name = isFolder(folder) ? readdirSync(folder).find((each) => /^pipelines\.ya?ml$/i.test(each)) : undefined;
  return name && join(folder, name);
}

function warningAbout(path: string, message: string): Problem {
  return { severity: "warning", place: { source: { name: path, text: "" }, offset: 0 }, message };
}

/** What `-f` names: the pipelines of a YAML list, or one pipeline. */
export function readPipelines(path: string, env: Environment): PipelineFiles[] {
  if (isPipelineList(path)) return readPipelineList(path, env);
  const list = pipelineListIn(path);
  if (list === undefined) return [readPipeline(path)];
  const message = `a folder is run as one pipeline of its .conf files. To run what ${list} lists, name that file.`;
  if (!readdirSync(path).some(isConf)) throw new LogflumeError("config", message);
  return [{ ...readPipeline(path), warnings: [warningAbout(list, message)] }];
}

/** Without the list these would run, so a list that is added to a folder must not stop them unnoticed. */
function warningsOfUnlisted(list: string, listed: readonly PipelineFiles[]): Problem[] {
  const used = listed.flatMap(({ sources }) => sources.map(({ name }) => resolve(name) + sep));
  return pipelinePaths(dirname(list))
    .filter((path) => !used.some((file) => file.startsWith(resolve(path) + sep)))
    .map((path) => warningAbout(path, `this does not run, because ${list} does not name it`));
}

/** An app's pipelines: those that its `pipelines.yml` lists, or else each one that lies in the folder. */
export function readAppPipelines(folder: string, env: Environment): PipelineFiles[] {
  const list = pipelineListIn(folder);
  if (list === undefined) return pipelinePaths(folder).map(readPipeline);
  return readPipelineList(list, env).map((files, index, all) =>
    index > 0 ? files : { ...files, warnings: [...warningsOfUnlisted(list, all), ...(files.warnings ?? [])] },
  );
}
