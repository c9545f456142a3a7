import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { type PipelineFiles, readPipeline } from "../../shared/core/config/find-pipelines.ts";
import { describePlace } from "../../shared/core/config/problem.ts";
import { compilePipeline } from "../../shared/core/pipeline/compile.ts";
import { dryRun } from "../../shared/core/pipeline/dry-run.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { printable } from "../../shared/support/units.ts";
import type { Invocation } from "../invocation.ts";
import { type Named, namedPipelines } from "../named-pipelines.ts";
import { differences } from "./compare.ts";
import { readTestFile } from "./test-file.ts";

const TEST_SUFFIX = /\.test\.ya?ml$/i;

const stemOf = (path: string): string => path.replace(TEST_SUFFIX, "").replace(/\.conf$|[\\/]+$/i, "");

interface Pair {
  readonly label: string;
  /** Where its test file may be, without the suffix. */
  readonly stems: readonly string[];
  readonly tests: string | undefined;
  read(): PipelineFiles;
}

function pairOf(label: string, stems: readonly string[], read: Pair["read"]): Pair {
  const names = stems.flatMap((stem) => ["yaml", "yml", "YAML", "YML"].map((extension) => `${stem}.test.${extension}`));
  return { label, stems, read, tests: names.find(existsSync) };
}

/**
 * `NAME.conf` and the folder `NAME/` are both tested by `NAME.test.yaml` beside them, and either may be named.
 * A pipeline of a `pipelines.yml` can also have `ID.test.yaml` beside that.
 */
function pairsOf({ path, list, isSet, read }: Named): Pair[] {
  const stem = stemOf(path);
  if (TEST_SUFFIX.test(path)) {
    const pipeline = [`${stem}.conf`, `${stem}.CONF`, stem].find(existsSync) ?? `${stem}.conf`;
    return [{ label: pipeline, stems: [stem], tests: path, read: () => readPipeline(pipeline) }];
  }
  if (!isSet) return [pairOf(path, [stem], () => readPipeline(path))];
  return read().map((files) => {
    const stems = [...(list ? [join(dirname(list), files.name)] : []), ...(files.path ? [stemOf(files.path)] : [])];
    return pairOf(list ? files.name : (files.path ?? path), stems, () => files);
  });
}

/** Whether each test passed. */
async function runTests({ host }: Invocation, files: PipelineFiles, testPath: string): Promise<boolean[]> {
  const { ecs = files.ecs, env, cases } = readTestFile(testPath);
  const testHost = { ...host, env: { ...host.env, ...env } };
  const pipeline = await compilePipeline({ ...files, ecs }, testHost, (tree) => ({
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
  const pairs = namedPipelines("test", words, invocation).flatMap(pairsOf);
  const passes: boolean[] = [];
  for (const { label, stems, tests, read } of pairs) {
    if (tests !== undefined) passes.push(...(await runTests(invocation, read(), tests)));
    else process.stderr.write(`${label} has no tests: there is no ${stems[0]}.test.yaml\n`);
  }
  if (passes.length === 0)
    throw new LogflumeError("config", "no test was found. docs/start/pipelines.md shows how to write one.");
  const failed = passes.filter((passed) => !passed).length;
  process.stderr.write(`${passes.length - failed} passed, ${failed} failed\n`);
  return failed > 0 ? 1 : 0;
}
