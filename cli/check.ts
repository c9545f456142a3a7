import type { PipelineFiles } from "../shared/core/config/find-pipelines.ts";
import { ConfigError, formatProblem } from "../shared/core/config/problem.ts";
import { checkTogether } from "../shared/core/pipeline/compile.ts";
import type { Pipeline } from "../shared/core/pipeline/pipeline.ts";
import { kindOf, messageOf } from "../shared/support/errors.ts";
import type { Invocation } from "./invocation.ts";
import { type Named, namedPipelines } from "./named-pipelines.ts";

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function reportRefusal(label: string, error: unknown): void {
  if (kindOf(error) !== "config") throw error;
  const errors =
    error instanceof ConfigError ? error.problems.filter(({ severity }) => severity === "error").length : 1;
  process.stderr.write(`${messageOf(error)}\n${label}: ${counted(errors, "error")}\n`);
}

/** Checks pipelines that can be linked to each other. Gives undefined for each that is refused. */
async function checkGroup(invocation: Invocation, group: readonly Named[]): Promise<(Pipeline | undefined)[]> {
  const labels = new Map<PipelineFiles, string>();
  const results: (Pipeline | undefined)[] = [];
  for (const { path, list, read } of group) {
    try {
      for (const files of read()) labels.set(files, list ? `${list}, ${files.name}` : (files.path ?? path));
    } catch (error) {
      reportRefusal(path, error);
      results.push(undefined);
    }
  }
  for (const { files, problems, pipeline } of await checkTogether([...labels.keys()], invocation.host)) {
    const label = labels.get(files) ?? files.name;
    results.push(pipeline);
    if (!pipeline) {
      reportRefusal(label, new ConfigError(problems));
      continue;
    }
    invocation.onClose(() => pipeline.close());
    for (const warning of problems) process.stderr.write(`${formatProblem(warning)}\n`);
    process.stderr.write(`${label}: OK${problems.length > 0 ? `, with ${counted(problems.length, "warning")}` : ""}\n`);
  }
  return results;
}

export async function check(invocation: Invocation, words: string[]): Promise<number> {
  // Single pipelines are checked together, as when a shell expands pipelines/*.conf.
  const groups = Map.groupBy(namedPipelines("check", words, invocation), (named) => named.isSet && named);
  const results: (Pipeline | undefined)[] = [];
  for (const group of groups.values()) results.push(...(await checkGroup(invocation, group)));
  if (!results.every((pipeline) => pipeline !== undefined)) return 1;
  return invocation.flags.connect ? (await import("./check-connections.ts")).checkConnections(invocation, results) : 0;
}
