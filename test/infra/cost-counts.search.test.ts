import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { blobFunctionName } from "../../shared/runtime/workflow/function-names.ts";
import { startDurableHost } from "../helpers/durable-host.ts";
import { defaultPipelineCopy, growingLog } from "../helpers/flows.ts";
import { countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite } from "../helpers/storage.ts";
import { COUNTS } from "./cost-model.ts";

/** Puts a front that counts requests before Azurite's blob and table services. Gives their connection string. */
async function countingFront(count) {
  let connection = azurite();
  for (const service of ["Blob", "Table"]) {
    const [, origin] = new RegExp(`${service}Endpoint=(http://[^/]+)`).exec(connection);
    const server = createServer((incoming, response) => {
      const { method, url, headers } = incoming;
      count(
        service === "Table"
          ? "table"
          : url.includes("comp=list")
            ? "lists"
            : /GET|HEAD/.test(method)
              ? "reads"
              : "writes",
      );
      const forwarded = request(origin + url, { method, headers, agent: false }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      );
      incoming.pipe(forwarded.on("error", () => response.destroy()));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    connection = connection.replace(origin, `http://127.0.0.1:${server.address().port}`);
  }
  return connection;
}

async function deploy(stages) {
  let counts = {};
  const add = (kind, amount = 1) => {
    if (amount > 0) counts[kind] = (counts[kind] ?? 0) + amount;
  };
  const storage = await countingFront(add);
  const { folder, containers } = await defaultPipelineCopy();
  const index = uniqueIndex("cost");
  const host = await startDurableHost({
    AzureWebJobsStorage: storage,
    LOGFLUME_SOURCE: storage,
    LOGFLUME_TRIGGER: storage,
    LOGFLUME_PIPELINES: folder,
    LOGFLUME_STAGES: stages,
    LOGFLUME_INDEX: index,
    ELASTICSEARCH_URL: searchUrl(),
  });
  /** What one trigger causes, to the end of its orchestrations. */
  async function measure(fire) {
    [counts, host.replays, host.activityCalls.length, host.logs.length] = [{}, 0, 0, 0];
    await fire();
    await host.drain();
    add("replays", host.replays);
    add("activities", host.activityCalls.length);
    add("traces", host.logs.length);
    return counts;
  }
  const logs = [];
  /** Adds an interface whose first minute has been read. */
  async function addInterface() {
    const log = growingLog(containers.vnet, "vnet", logs.length + 1);
    logs.push(log);
    await log.grow(20);
    await timer("sweep");
    return log;
  }
  const timer = (name) => measure(() => host.fireTimer(name));
  const event = ({ container, name }) => measure(() => host.fireBlob(blobFunctionName(container), container, name));
  return { addInterface, timer, event, indexed: () => countDocuments(`${index}-*`) };
}

function plus(one, other, times = 1) {
  return Object.fromEntries(
    Object.keys({ ...one, ...other }).map((kind) => [kind, (one[kind] ?? 0) + times * (other[kind] ?? 0)]),
  );
}

test.each(["fused", "checkpointed"])("a minute of a blob costs what docs/cost.md says, %s", async (stages) => {
  const { addInterface, event, indexed } = await deploy(stages);
  const log = await addInterface();
  await log.grow(300);
  expect(await event(log)).toEqual(COUNTS[stages]);
  expect(await indexed()).toBe(320);
});

test("the timers cost what docs/cost.md says, and the sweep does a blob's minute for the same as the trigger", async () => {
  const { addInterface, timer } = await deploy("fused");
  let log;
  for (const blobs of [1, 2, 3]) {
    log = await addInterface();
    expect(await timer("sweep")).toEqual(plus(COUNTS.sweep, COUNTS.sweepPerBlob, blobs));
    // It stops after a few seconds, so on a busy machine it may do less.
    const most = plus(COUNTS.monitor, COUNTS.monitorPerBlob, blobs);
    for (const [kind, count] of Object.entries(await timer("monitor")))
      expect(count, kind).toBeLessThanOrEqual(most[kind]);
  }
  await log.grow(20);
  expect(await timer("sweep")).toEqual(plus(plus(COUNTS.sweep, COUNTS.sweepPerBlob, 3), COUNTS.fused));
});
