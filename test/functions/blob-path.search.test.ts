import { expect, test } from "vitest";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { later, startDurableHost, stopClock } from "../helpers/durable-host.ts";
import { defaultPipelineCopy, documentKey, growingLog, tupleKey } from "../helpers/flows.ts";
import { allDocuments, countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite } from "../helpers/storage.ts";

async function deploy(stages, containers) {
  stopClock();
  const copy = await defaultPipelineCopy(containers);
  const index = uniqueIndex("flows");
  const host = await startDurableHost({
    AzureWebJobsStorage: azurite(),
    LOGFLUME_SOURCE: azurite(),
    LOGFLUME_TRIGGER: azurite(),
    LOGFLUME_PIPELINES: copy.folder,
    LOGFLUME_STAGES: stages,
    LOGFLUME_INDEX: index,
    ELASTICSEARCH_URL: searchUrl(),
  });
  const fire = (log) => host.fireBlob(blobFunctionName(log.container), log.container, log.name);
  return { host, fire, containers: copy.containers, indices: `${index}-*` };
}

/** Fails the first call of each named activity, in the given way. */
function failOnce(faults) {
  const left = new Map(Object.entries(faults));
  return (name) => {
    const fault = left.get(name);
    left.delete(name);
    return fault;
  };
}

/** The activities since the last call, but for the looks at the waiting list. */
const working = (host) => host.activityCalls.splice(0).filter((name) => name !== "planTasks");

const byId = (hits) => Object.fromEntries(hits.map(({ _id, _source }) => [_id, _source]));

test("both modes give equal documents, with activities that fail", async () => {
  const fused = await deploy("fused");
  const logs = [growingLog(fused.containers.nsg, "nsg", 1), growingLog(fused.containers.vnet, "vnet", 2)];
  for (const log of logs) await log.grow(60, 2);
  fused.host.fault = failOnce({ runTask: "after", planTasks: "after" });
  for (const log of logs) await fused.fire(log);
  expect(await fused.host.drain()).toEqual(["drainLane Failed"]);
  // The plan that was lost had taken the blobs, and they come back when its hold ends.
  later(6 * 60_000);
  await fused.host.fireTimer("sweep");
  expect(await fused.host.drain()).toEqual(["drainLane Completed"]);
  expect(working(fused.host)).toContain("failTask");

  const staged = await deploy("checkpointed", fused.containers);
  let stageCalls = 0;
  staged.host.fault = (name) => (name === "filterTask" && ++stageCalls === 3 ? "before" : undefined);
  await staged.fire(logs[0]);
  await staged.host.drain();
  // One retry, which resumed at its own stage without reading again.
  const statements = JSON.parse(staged.host.histories[0].history.find(({ Result }) => Result).Result).tasks[0].stages
    .count;
  expect(working(staged.host)).toEqual(["readTask", ...Array(statements + 1).fill("filterTask"), "deliverTask"]);
  await staged.fire(logs[1]);
  await staged.host.drain();

  const documents = await allDocuments(fused.indices);
  expect(documents.map(({ _source }) => documentKey(_source)).sort()).toEqual(
    logs.flatMap(({ tuples }) => tuples.map(tupleKey)).sort(),
  );
  expect(byId(await allDocuments(staged.indices))).toEqual(byId(documents));

  const histories = JSON.stringify([fused.host.histories, staged.host.histories]);
  expect(histories).not.toContain(/AccountKey=([^;]+)/.exec(azurite())[1]);
  expect(histories).not.toContain(documents[0]._source.source.ip);
});

test("a minute is one task and one log line, however many events name the blob", async () => {
  const { host, fire, containers, indices } = await deploy("fused");
  const log = growingLog(containers.vnet, "vnet", 3);
  expect(host.triggerOf(blobFunctionName(log.container))).toMatchObject({
    source: "EventGrid",
    connection: "LOGFLUME_TRIGGER",
    properties: { supportsDeferredBinding: "true" },
  });
  for (let minute = 1; minute <= 3; minute++) {
    await log.grow(20);
    await Promise.all([fire(log), fire(log)]);
    expect(await host.drain()).toEqual(["drainLane Completed"]);
    expect(working(host)).toEqual(["runTask"]);
    await fire(log);
    await host.drain();
    working(host);
  }
  expect(await countDocuments(indices)).toBe(60);
  const lines = host.logs.filter((entry) => entry.function === "runTask" && entry.message.includes("slice delivered"));
  expect(lines.map(({ message }) => JSON.parse(message))).toMatchObject(
    Array(3).fill({ input: "vnet", delivered: 20, deadLetters: 0 }),
  );

  const status = JSON.parse((await host.get("status")).body).pipelines[0];
  expect(status.inputs[1]).toMatchObject({ id: "vnet", health: "ok", bytesBehind: 0, totals: { delivered: 60 } });
  expect((await host.get("status", { accept: "text/html" })).body).toContain("Keeping up");
  expect(host.triggerOf("status")).toMatchObject({ authLevel: "function" });
});

test("a large delta takes several tasks; one that keeps dying holds the offset, and a later one finishes the blob", async () => {
  const { host, fire, containers, indices } = await deploy("fused");
  const log = growingLog(containers.vnet, "vnet", 4);
  await log.grow(10);
  await fire(log);
  await host.drain();
  // Padding makes several tasks out of few documents.
  const padded = (seed) =>
    `{"category":"FlowLogFlowEvent","flowRecords":{"flows":[]},"note":"${String(seed).repeat(3_000_000)}"}`;
  for (let block = 1; block <= 4; block++) {
    await log.blob.append([padded(block)]);
    await log.grow(10);
  }
  const sweepLater = async () => {
    later(60_000);
    await host.fireTimer("sweep");
    await host.drain();
  };
  const input = async () => JSON.parse((await host.get("status")).body).pipelines[0].inputs[1];
  let tasks = 0;
  host.fault = (name) => (name === "runTask" && ++tasks > 1 ? "before" : undefined);
  await sweepLater();
  const { bytesBehind } = await input();
  await sweepLater();
  expect(tasks).toBe(3);
  expect(await input()).toMatchObject({ health: "failing", bytesBehind });
  expect(await countDocuments(indices)).toBe(40);

  host.fault = () => undefined;
  await sweepLater();
  expect(await countDocuments(indices)).toBe(50);
  expect(await input()).toMatchObject({ health: "ok", bytesBehind: 0, totals: { delivered: 50 } });
});

test("the sweep drains old blobs that raised no event; the monitor and housekeeping timers run", async () => {
  const { host, containers, indices } = await deploy("fused");
  for (let seed = 1; seed <= 6; seed++) await growingLog(containers.nsg, "nsg", seed, Date.UTC(2025, 0, 5)).grow(5);
  await host.fireTimer("monitor");
  const progress = () =>
    host.logs
      .splice(0)
      .map(({ message }) => JSON.parse(message))
      .find((line) => line.logflume === "input progress" && line.input === "nsg");
  expect(progress().bytesBehind).toBeGreaterThan(0);

  await host.fireTimer("sweep");
  expect(await host.drain()).toEqual(["drainLane Completed"]);
  expect(await countDocuments(indices)).toBe(30);
  await host.fireTimer("sweep");
  expect(await host.drain()).toEqual([]);
  await host.fireTimer("monitor");
  expect(progress()).toMatchObject({ bytesBehind: 0, lagSeconds: 0 });

  await host.fireTimer("housekeeping");
  expect(host.purges).toMatchObject([{ runtimeStatus: "Completed,Failed,Terminated" }]);
});
