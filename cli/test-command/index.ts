import { existsSync } from "node:fs";
import { readPipeline } from "../../shared/core/config/find-pipelines.ts";
import { describePlace } from "../../shared/core/config/problem.ts";
import { compilePipeline } from "../../shared/core/pipeline/compile.ts";
import { dryRun } from "../../shared/core/pipeline/dry-run.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { printable } from "../../shared/support/units.ts";
import type { Invocation } from "../invocation.ts";
import { namedPipelines } from "../named-pipelines.ts";
import { differences } from "./compare.ts";
import { readTestFile } from "./test-file.ts";

const TEST_SUFFIX = /\.test\.ya?ml$/i;

const stemOf = (path: string): string => path.replace(TEST_SUFFIX, "").replace(/\.conf$|[\\/]+$/i, "");

/** `NAME.conf` and the folder `NAME/` are both tested by `NAME.test.yaml` beside them. Either may be named. */
function pairOf(path: string): { pipeline: string; tests: string | undefined } {
  const stem = stemOf(path);
  if (TEST_SUFFIX.test(path))
    return { tests: path, pipeline: [`${stem}.conf`, `${stem}.CONF`, stem].find(existsSync) ?? `${stem}.conf` };
  return {
    pipeline: path,
    tests: ["yaml", "yml", "YAML", "YML"].map((extension) => `${stem}.test.${extension}`).find(existsSync),
  };
}

/** Whether each test passed. */
async function runTests({ host }: Invocation, pipelinePath: string, testPath: string): Promise<boolean[]> {
  const { ecs = host.ecs, env, cases } = readTestFile(testPath);
  const testHost = { ...host, ecs, env: { ...host.env, ...env } };
  const pipeline = await compilePipeline(readPipeline(pipelinePath), testHost, (tree) => ({
    ...tree,
    input: [],
    output: [],
  }));
  const passes: boolean[] = [];
  try {
    for (const testCase of cases) {
      const { events, failures } = await dryRun(pipeline, testCase.input);
      const faults = [
        ...failures.map(({ event, reason }) => `input ${event.origin.position} became a dead letter: ${reason}`),
        ...differences(events, testCase),
      ];
      const heading =
        faults.length === 0
          ? `ok    ${testCase.name}`
          : `FAIL  ${testCase.name} (${describePlace(testCase.place)}; - expected, + actual)`;
      process.stderr.write(
        [heading, ...faults.map((line) => `      ${line}`)].map((line) => `${printable(line)}\n`).join(""),
      );
      passes.push(faults.length === 0);
    }
  } finally {
    await pipeline.close();
  }
  return passes;
}

export async function test(invocation: Invocation, words: string[]): Promise<number> {
  const pairs = namedPipelines("test", words, invocation.flags).map(pairOf);
  const passes: boolean[] = [];
  for (const { pipeline, tests } of pairs) {
    if (tests !== undefined) passes.push(...(await runTests(invocation, pipeline, tests)));
    else process.stderr.write(`${pipeline} has no tests: there is no ${stemOf(pipeline)}.test.yaml\n`);
  }
  if (passes.length === 0)
    throw new LogflumeError("config", "no test was found. docs/pipelines.md shows how to write one.");
  const failed = passes.filter((passed) => !passed).length;
  process.stderr.write(`${passes.length - failed} passed, ${failed} failed\n`);
  return failed > 0 ? 1 : 0;
}
