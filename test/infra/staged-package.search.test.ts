import { execFile } from "node:child_process";
import { chmodSync, cpSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { declaredPackages, filesIn } from "../../infra/deploy/packages.ts";
import { trim } from "../../infra/deploy/trim.ts";
import { builtInPlugins } from "../../shared/plugins/registry.ts";
import { jsonLines, logflume, ROOT } from "../helpers/cli.ts";
import { startDurableHost } from "../helpers/durable-host.ts";
import { growingLog } from "../helpers/flows.ts";
import { scratch } from "../helpers/pipeline.ts";
import { countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite, newContainer } from "../helpers/storage.ts";
import { parametersText, sample } from "./fake-cloud.ts";

const NPM = `${ROOT}test/infra/offline-npm.mjs`;
const PIPELINES = "test/infra/pipelines/least";
const node = async (args, cwd, env = {}) => (await promisify(execFile)(process.execPath, args, { cwd, env })).stdout;
const evaluate = (code, cwd, env) => node(["--input-type=module", "--eval", code], cwd, env);

/** One blob input and one Elasticsearch output, staged where no node_modules lies above. */
async function stageLeast() {
  const settings = {
    LOGFLUME_PIPELINES: PIPELINES,
    STORAGE: "UseDevelopmentStorage=true",
    CONTAINER: "flows",
    SEARCH: "127.0.0.1:1",
    INDEX: "flows",
  };
  const cwd = scratch({
    "p.json": parametersText({ ...sample, settings, secretNames: [] }),
    npm: `#!/bin/sh\nexec "${process.execPath}" "${NPM}" "$@"\n`,
  });
  chmodSync(join(cwd, "npm"), 0o755);
  const folder = join(cwd, "package");
  const { code, stdout, stderr } = await logflume(["--parameters", "p.json", "--stage", folder], {
    cwd,
    script: `${ROOT}infra/deploy/main.ts`,
    env: { PATH: cwd },
  });
  expect([code, stderr]).toEqual([0, ""]);
  return { folder, build: /Build (\S+):/.exec(stdout)[1] };
}

/** Trimming must spare what any plugin opens, so this adds every plugin's packages and runs their examples. */
async function expectPluginsToWork(dist) {
  const plugins = (await builtInPlugins()).filter((plugin) => plugin.packages);
  const names = plugins.flatMap(declaredPackages);
  const examples = plugins.flatMap((plugin) =>
    plugin.kind === "filter" ? plugin.examples.filter(({ input }) => input) : [],
  );
  const manifest = JSON.parse(readFileSync(join(dist, "..", "package.json"), "utf8"));
  for (const name of names) manifest.dependencies[name] = "*";
  const folder = scratch(
    Object.assign({ "package.json": JSON.stringify(manifest) }, ...examples.map(({ files }) => files)),
  );
  cpSync(dist, join(folder, "dist"), { recursive: true });
  await node([NPM, "ci"], folder);
  trim(folder);
  expect(existsSync(join(folder, "node_modules/zeromq/build/win32"))).toBe(false);

  writeFileSync(
    join(folder, "examples.json"),
    JSON.stringify(examples.map((each) => ({ ...each, events: jsonLines(each.input) }))),
  );
  const printed = await evaluate(
    `import { stringifyJson, transform } from "./dist/shared/index.js";
    import examples from "./examples.json" with { type: "json" };
    for (const { config, ecs, events } of examples)
      console.log(stringifyJson(await transform({ text: "filter { " + config + " }", ecs }, events)));
    // Their examples need servers.
    for (const name of ["mysql2", "pg", "tedious", ...(process.platform + process.arch === "linuxx64" ? ["zeromq"] : [])]) await import(name);`,
    folder,
  );
  expect(examples.length).toBeGreaterThan(5);
  expect(jsonLines(printed)).toMatchObject(examples.map(({ output }) => jsonLines(output ?? "")));
}

test("the least package is small and runs, and with more packages so does every plugin", {
  timeout: 300_000,
}, async () => {
  const { folder, build } = await stageLeast();
  expect(filesIn(folder).reduce((sum, file) => sum + statSync(file).size, 0)).toBeLessThan(45_000_000);

  const [container, index] = [await newContainer(), uniqueIndex()];
  const log = growingLog(container, "vnet", 1);
  await log.grow(50);
  const env = {
    AzureWebJobsStorage: azurite(),
    STORAGE: azurite(),
    CONTAINER: log.container,
    SEARCH: searchUrl(),
    INDEX: index,
  };
  const host = await startDurableHost({ ...env, LOGFLUME_PIPELINES: join(folder, PIPELINES) }, `${folder}/`);
  expect(JSON.parse((await host.get("status")).body).build).toBe(build);
  const { returnValue } = await host.invoke("status", {
    http: { method: "GET", url: "http://127.0.0.1/api/status?format=build" },
  });
  expect(JSON.parse(Buffer.from(returnValue.http.body.bytes))).toEqual({ build });
  const checked = JSON.parse((await host.get("check")).body);
  expect([checked.build, checked.checks.map(({ result }) => result)]).toEqual([
    build,
    ["ok", "ok", expect.stringMatching(/ok|warning/)],
  ]);
  expect(JSON.parse((await host.get("estimate")).body)).toMatchObject({
    build,
    inputs: [{ pipeline: "least", container: log.container }],
  });
  await host.fireTimer("sweep");
  await host.drain();
  expect(await countDocuments(index)).toBe(log.tuples.length);
  // In Azure this loads at the first request for a token. Here it is never asked for one.
  expect(await evaluate('console.log(typeof (await import("@azure/identity")).DefaultAzureCredential)', folder)).toBe(
    "function\n",
  );

  await expectPluginsToWork(join(folder, "dist"));
});
