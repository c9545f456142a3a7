import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { FLOW_CONTAINERS } from "../../cli/demo/flow-generator.ts";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { ROOT } from "../helpers/cli.ts";
import { documentKey, growingLog, tupleKey } from "../helpers/flows.ts";
import { freePort } from "../helpers/local-server.ts";
import { allDocuments, countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite, newContainer } from "../helpers/storage.ts";

/** A folder made by `npm run deploy -- --stage`. The host downloads its extension bundle, so this runs only when asked. */
const { FUNC_PACKAGE } = process.env;
const PATIENCE = { timeout: 240_000, interval: 1000 };
const onHost = (name, body) => test.runIf(FUNC_PACKAGE)(name, { timeout: 900_000 }, body);

async function startFunc(settings) {
  const [port, index] = [await freePort(), uniqueIndex("func")];
  const { Values } = JSON.parse(readFileSync(`${ROOT}local.settings.sample.json`, "utf8"));
  const sample = Object.entries(Values).map(([name, value]) => [
    name,
    value === "UseDevelopmentStorage=true" ? azurite() : value,
  ]);
  const env = {
    ...process.env,
    ...Object.fromEntries(sample),
    ELASTICSEARCH_URL: searchUrl(),
    LOGFLUME_INDEX: index,
    FUNCTIONS_CORE_TOOLS_TELEMETRY_OPTOUT: "1",
    ...settings,
  };
  // In a process group of its own, because func is a launcher, a host and a worker.
  const child = spawn("func", ["start", "--javascript", "--no-build", "--port", port], {
    cwd: FUNC_PACKAGE,
    env,
    detached: true,
    stdio: ["ignore", "inherit", "inherit"],
  });
  await once(child, "spawn");
  const ended = once(child, "exit");
  onTestFinished(async () => {
    if (child.exitCode === null) process.kill(-child.pid, "SIGKILL");
    await ended;
  });
  const url = `http://127.0.0.1:${port}`;
  const status = async () => (await fetch(`${url}/api/status?format=json`)).json();
  await Promise.race([
    expect.poll(status, PATIENCE).toHaveProperty("pipelines"),
    ended.then(() => expect.unreachable("func ended")),
  ]);

  /** Waits until the log is indexed and its offset is committed, then checks that each flow is there once. */
  async function expectRead(log, input) {
    await expect.poll(() => countDocuments(`${index}-*`), PATIENCE).toBe(log.tuples.length);
    await expect
      .poll(async () => (await status()).pipelines[0].inputs.find(({ id }) => id === input), PATIENCE)
      .toMatchObject({ health: "ok", bytesBehind: 0 });
    expect((await allDocuments(`${index}-*`)).map(({ _source }) => documentKey(_source)).sort()).toEqual(
      log.tuples.map(tupleKey).sort(),
    );
  }
  return { url, expectRead };
}

onHost("with the sample settings, the sweep finds a blob", async () => {
  const log = growingLog(await newContainer(FLOW_CONTAINERS.nsg), "nsg", 1);
  await log.grow(100, 2);
  await (await startFunc({})).expectRead(log, "nsg");
});

onHost("with no sweep, Event Grid's webhook call gets each new minute read", async () => {
  const container = await newContainer(FLOW_CONTAINERS.vnet);
  const log = growingLog(container, "vnet", 2);
  const { url, expectRead } = await startFunc({
    LOGFLUME_TRIGGER: azurite(),
    "AzureWebJobs.sweep.Disabled": "true",
    // A hub of its own need not wait for the leases of the host before it.
    AzureFunctionsJobHost__extensions__durableTask__hubName: "webhook",
  });
  for (let minute = 0; minute < 2; minute++) {
    await log.grow(100);
    const blob = container.getBlobClient(log.name);
    const event = {
      id: randomUUID(),
      eventType: "Microsoft.Storage.BlobCreated",
      eventTime: new Date().toISOString(),
      subject: `/blobServices/default/containers/${log.container}/blobs/${log.name}`,
      data: {
        api: "PutBlockList",
        blobType: "BlockBlob",
        eTag: (await blob.getProperties()).etag,
        url: `${container.url}/${log.name}`,
      },
    };
    const reply = await fetch(
      `${url}/runtime/webhooks/blobs?functionName=Host.Functions.${blobFunctionName(log.container)}`,
      {
        method: "POST",
        headers: { "content-type": "application/json", "aeg-event-type": "Notification" },
        body: JSON.stringify([event]),
      },
    );
    expect(reply.ok, await reply.text()).toBe(true);
    await expectRead(log, "vnet");
  }
});
