import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readParameters, SAMPLE_FILE } from "../../infra/deploy/parameters.ts";
import { PROGRAMS } from "../../scripts/test-programs/programs.ts";
import { ROOT, startLogflume } from "../helpers/cli.ts";
import { fileNeeds } from "../helpers/needs.ts";
import { scratch } from "../helpers/pipeline.ts";
import { expand } from "./bicep.ts";
import { authority, startFakeApp } from "./fake-app.ts";
import { APP, serveTools, toolScript } from "./fake-tools.ts";

// For the certificate of the pretend app.
fileNeeds([PROGRAMS.openssl]);

export const [MAIN, EVENTS, PUBLISH] = [
  "infra/main.bicep",
  "infra/events.bicep",
  `func azure functionapp publish ${APP}`,
];
export const changesIn = (names) => names.filter((name) => /bicep|publish|create|register|delete/.test(name));
export const API_KEY = "an-id:a-very-secret-key";
export const sample = readParameters(ROOT + SAMPLE_FILE);

const ENTRY_POINT = `
  import { createRequire } from "node:module";
  createRequire(import.meta.url)("@azure/functions-core").registerFunction({ name: "sweep" });`;

export const parametersText = (values) =>
  JSON.stringify({ parameters: Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }])) });

/** Runs the deploy command with nothing on its PATH but fakes. `changes` alter the pretend cloud of fake-tools.ts,
 * and `changes.app` the app of fake-app.ts. */
export function fakeCloud({ app: behaviour, ...changes } = {}, tools = ["az", "func", "npm"]) {
  const folder = scratch();
  const [bin, temporary, parametersFile] = ["bin", "tmp", "parameters.json"].map((name) => join(folder, name));
  for (const path of [bin, temporary]) mkdirSync(path);
  for (const tool of tools) writeFileSync(join(bin, tool), toolScript(tool), { mode: 0o755 });
  const { outputs } = expand(`${ROOT}infra/main.bicep`, { ...sample, secretNames: [] });
  let world = {
    azVersion: "2.80.0",
    account: { kind: "StorageV2", location: "westus2", networkRuleSet: { defaultAction: "Allow" } },
    entryPoint: ENTRY_POINT,
    outputs: Object.fromEntries(
      Object.entries(outputs).map(([name, value]) => [name, { value: value.replaceAll(outputs.appName, APP) }]),
    ),
    functions: ["sweep"],
    regions: { westus2: ["20", "22", "24"], northeurope: ["20", "22"] },
    groupLocation: "westus2",
    rights: { "": { actions: ["*"] } },
    assignments: [],
    references: [],
    providers: [],
    groups: [],
    topics: [],
    subscriptions: [],
    keyDelay: 0,
    faults: {},
    ...changes,
  };

  return async function deploy(parameters = {}, { flags = [], env = {} } = {}) {
    // A copy, so that what an earlier deployment gave stays as it was. JSON also parts faults that share an object.
    world = JSON.parse(JSON.stringify({ ...world, calls: [] }));
    const app = await startFakeApp(() => world, behaviour);
    world.outputs.hostName.value = app.host;
    writeFileSync(join(folder, "ca.pem"), authority());
    writeFileSync(parametersFile, parametersText({ ...sample, ...parameters }));
    const { code, stdout, stderr } = await startLogflume(
      ["--parameters", parametersFile, "--retry-wait", "0", ...flags],
      {
        script: `${ROOT}infra/deploy/main.ts`,
        env: {
          PATH: bin,
          TMPDIR: temporary,
          TOOLS_PORT: await serveTools(world),
          // Halves the time that each start takes.
          NODE_COMPILE_CACHE: `${ROOT}node_modules/.cache/deploy-tests`,
          NODE_EXTRA_CA_CERTS: join(folder, "ca.pem"),
          ELASTICSEARCH_API_KEY: API_KEY,
          ...env,
        },
      },
    ).ended;
    expect(readdirSync(temporary)).toEqual([]);
    const { calls } = world;
    for (const { env: inherited } of calls) expect(inherited).toContain("TOOLS_PORT");
    const visible = JSON.stringify([stdout, stderr, calls.map(({ args, env: inherited }) => [args, inherited])]);
    for (const secret of [API_KEY, "webhook-key", "master-key", "function-key"]) expect(visible).not.toContain(secret);
    return {
      code,
      stdout,
      stderr,
      world,
      app,
      names: calls.map(({ name }) => name),
      call: (name) => calls.findLast((call) => call.name === name),
    };
  };
}
