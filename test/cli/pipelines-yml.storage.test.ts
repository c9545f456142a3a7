import { join } from "node:path";
import { expect, test } from "vitest";
import { checkPipelines } from "../../infra/deploy/pipelines.ts";
import { loadApp } from "../../shared/runtime/load-app.ts";
import { jsonLines, logflume, ROOT } from "../helpers/cli.ts";
import { scratch, testHost } from "../helpers/pipeline.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";

const files = (container, test) => ({
  "pipelines/pipelines.yml": `
- pipeline.id: ${container}
  path.config: source.conf
- pipeline.id: ${container}-out
  pipeline.ecs_compatibility: disabled
  config.string: |
    input { pipeline { address => out } }
    filter { if ${test} { clone { clones => ["copy"] } } metrics { meter => "seen" } }
    output { stdout { codec => json_lines } }`,
  "pipelines/source.conf": `
    input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container}" codec => json_lines } }
    output { pipeline { send_to => out } }`,
  [`pipelines/${container}-out.test.yaml`]:
    "tests: [{ input: { n: 1 }, expected: [{ n: 1 }, { n: 1, type: copy }, {}], partial: true }]",
});

test("every command takes a pipelines.yml, and threads run its links", async () => {
  const container = await newContainer();
  for (const [name, text] of Object.entries({ a: '{"n":1}\n', b: '{"n":0}\n', c: '{"n":"text"}\n' }))
    await container.uploadBlockBlob(name, text, text.length);
  const name = container.containerName;
  const options = {
    script: `${ROOT}dist/cli/logflume.js`,
    env: { STORAGE: azurite(), AzureWebJobsStorage: azurite() },
  };
  const command = (test, ...args) =>
    logflume([...args, "-f", "pipelines/pipelines.yml"], { ...options, cwd: scratch(files(name, test)) });

  const [checked, tested, ran] = await Promise.all(
    [["check"], ["test"], ["--once", "-w", "2"]].map((args) => command("[n] > 0", ...args)),
  );
  expect(checked).toMatchObject({ code: 0, stderr: expect.stringContaining(`pipelines.yml, ${name}-out: OK`) });
  expect(tested).toMatchObject({ code: 0, stderr: expect.stringContaining("1 passed, 0 failed") });
  const events = jsonLines(ran.stdout).map(({ n, type, seen }) => `${seen ? `sum ${seen.count}` : (type ?? n)}`);
  expect([ran.code, events.sort()], ran.stderr).toEqual([0, ["0", "1", "copy", "sum 3"]]);

  const [status, listed] = await Promise.all(
    [["status"], ["dead-letters", "list"]].map((args) => command("[n] > 0", ...args, "--json")),
  );
  expect(JSON.parse(status.stdout).pipelines).toMatchObject([{ deadLetters: 1 }, { sources: [name] }]);
  expect(jsonLines(listed.stdout)).toMatchObject([{ pipeline: name, kind: "condition", original: { n: "text" } }]);
  const replayed = await command("[n] == 1", "dead-letters", "replay");
  expect([replayed.code, jsonLines(replayed.stdout)]).toMatchObject([0, [{ n: "text" }]]);
});

test("the app and the deploy command load the list, and refuse what it could not run", async () => {
  const name = uniqueName("logs");
  const env = { STORAGE: "UseDevelopmentStorage=true" };
  const folder = scratch(files(name, "[n]"));
  const app = await loadApp(join(folder, "pipelines"), testHost({ env }).host);
  expect([app.pipelines.map((each) => each.name), app.feeds.length]).toEqual([[name, `${name}-out`], 1]);
  const alone = scratch({ "out.conf": "input { pipeline { address => out } } output { stdout {} }" });
  await expect(loadApp(alone, testHost().host)).rejects.toThrow("no event would come");

  const deploy = (from) => {
    const before = process.cwd();
    process.chdir(from);
    return checkPipelines({ note() {} }, env, "devstoreaccount1").finally(() => process.chdir(before));
  };
  expect((await deploy(folder)).watched).toMatchObject([{ container: name }]);
  const outside = { ...files(name, "[n]"), "source.conf": files(name, "[n]")["pipelines/source.conf"] };
  outside["pipelines/pipelines.yml"] = outside["pipelines/pipelines.yml"].replace("source.conf", "../source.conf");
  await expect(deploy(scratch(outside))).rejects.toThrow("is outside pipelines/");
});
