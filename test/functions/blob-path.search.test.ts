import { expect, test } from "vitest";
import { blobFunctionName } from "../../shared/runtime/workflow/function-names.ts";
import { startDurableHost } from "../helpers/durable-host.ts";
import { defaultPipelineCopy, documentKey, growingLog, tupleKey } from "../helpers/flows.ts";
import { allDocuments, countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";
import { azurite } from "../helpers/storage.ts";

async function deploy(stages, containers) {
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

const byId = (hits) => Object.fromEntries(hits.map(({ _id, _source }) => [_id, _source]));

test("both modes give equal documents, with activities that fail", async () => {
  const fused = await deploy("fused");
  const logs = [growingLog(fused.containers.nsg, "nsg", 1), growingLog(fused.containers.vnet, "vnet", 2)];
  for (const log of logs) await log.grow(60, 2);
  fused.host.fault = failOnce({ runSlice: "after", commitRound: "after" });
  for (const log of logs) await fused.fire(log);
  expect(await fused.host.drain()).toEqual(["ingestBlob Completed", "ingestBlob Completed"]);
  expect(fused.host.activityCalls).toEqual([
    "runSlice",
    "runSlice",
    "commitRound",
    "commitRound",
    "runSlice",
    "commitRound",
  ]);

  const staged = await deploy("checkpointed", fused.containers);
  let stageCalls = 0;
  staged.host.fault = (name) => (name === "filterSlice" && ++stageCalls === 3 ? "before" : undefined);
  await staged.fire(logs[0]);
  await staged.host.drain();
  // Seven statements and one retry, which resumed at its own stage without reading again.
  expect(staged.host.activityCalls).toEqual([
    "readSlice",
    ...Array(8).fill("filterSlice"),
    "deliverSlice",
    "commitRound",
  ]);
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

test("a minute costs two activities and one log line; a repeated event costs none", async () => {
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
    expect(await host.drain()).toEqual(["ingestBlob Completed"]);
    expect(host.activityCalls.splice(0)).toEqual(["runSlice", "commitRound"]);
    await fire(log);
    expect(await host.drain()).toEqual([]);
  }
  expect(await countDocuments(indices)).toBe(60);
  const lines = host.logs.filter((entry) => entry.function === "runSlice" && entry.message.includes("slice delivered"));
  expect(lines.map(({ message }) => JSON.parse(message))).toMatchObject(
    Array(3).fill({ input: "vnet", delivered: 20, deadLetters: 0 }),
  );

  const status = JSON.parse((await host.get("status")).body).pipelines[0];
  expect(status.inputs[1]).toMatchObject({ id: "vnet", health: "ok", bytesBehind: 0, totals: { delivered: 60 } });
  expect((await host.get("status", { accept: "text/html" })).body).toContain("Keeping up");
  expect(host.triggerOf("status")).toMatchObject({ authLevel: "function" });
});

test("a slice that fails for good holds the offset, and the sweep finishes the blob", async () => {
  const { host, fire, containers, indices } = await deploy("fused");
  const log = growingLog(containers.vnet, "vnet", 4);
  await log.grow(10);
  await fire(log);
  await host.drain();
  host.activityCalls.length = 0;
  // Padding makes several slices out of few documents.
  const padded = (seed) =>
    `{"category":"FlowLogFlowEvent","flowRecords":{"flows":[]},"note":"${String(seed).repeat(3_000_000)}"}`;
  for (let block = 1; block <= 4; block++) {
    await log.blob.append([padded(block)]);
    await log.grow(10);
  }
  await fire(log);
  const [{ input }] = host.instances.values();
  expect(input.round.slices.length).toBeGreaterThan(2);
  host.fault = (name, task) => (name === "runSlice" && task.name.endsWith("/1") ? "before" : undefined);
  expect(await host.drain()).toEqual(["ingestBlob Failed"]);
  expect(host.activityCalls.splice(0).filter((name) => name === "runSlice")).toHaveLength(
    input.round.slices.length + 2,
  );
  expect(await countDocuments(indices)).toBeLessThan(50);

  host.fault = () => undefined;
  await host.fireTimer("sweep");
  const [{ input: second }] = host.instances.values();
  expect(second.round.bytesBehind).toBeLessThan(input.round.bytesBehind);
  expect(await host.drain()).toEqual(["ingestBlob Completed"]);
  expect(await countDocuments(indices)).toBe(50);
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
  expect(await host.drain()).toEqual(["drainBacklog Completed"]);
  expect(await countDocuments(indices)).toBe(30);
  await host.fireTimer("sweep");
  expect(await host.drain()).toEqual([]);
  await host.fireTimer("monitor");
  expect(progress()).toMatchObject({ bytesBehind: 0, lagSeconds: 0 });

  await host.fireTimer("housekeeping");
  expect(host.purges).toMatchObject([{ runtimeStatus: "Completed,Failed,Terminated" }]);
});
