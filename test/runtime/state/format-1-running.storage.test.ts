/**
 * format-1-running.json is the first release's function app, stopped with a live blob and an old one between their
 * slice and its commit. `sent` is what it had delivered. Neither file may be edited to pass.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { clientsForConnectionString } from "../../../shared/runtime/state/account.ts";
import { startDurableHost } from "../../helpers/durable-host.ts";
import { scratch } from "../../helpers/pipeline.ts";
import { azurite, newContainer } from "../../helpers/storage.ts";
import { append } from "../../plugins/inputs/azure-blob-storage/support.ts";

const NAME = "format-one-running";
const [CHILD_ACTION, COMPLETED, CHILD_COMPLETED] = [2, 5, 8];
const stored = JSON.parse(readFileSync(new URL("format-1-running.json", import.meta.url), "utf8"));

/** An ETag cannot be restored, so each is replaced by that of the blob's or row's copy. */
async function restore(container) {
  const copies = new Map();
  const quoted = (etag) => JSON.stringify(etag).slice(1, -1);
  const renewed = (value) =>
    JSON.parse([...copies].reduce((text, [old, now]) => text.replaceAll(old, now), JSON.stringify(value)));
  for (const { name, text, etag } of stored.blobs) {
    await append(container, name, text);
    copies.set(etag, (await container.getBlobClient(name).getProperties()).etag.replaceAll('"', ""));
  }
  const table = clientsForConnectionString(azurite()).table("logflumeCursors");
  await table.createTable();
  for (const { etag, ...row } of stored.rows)
    copies.set(quoted(etag), quoted((await table.createEntity(renewed(row))).etag));
  return renewed({ instances: stored.instances, children: stored.children });
}

/** Replays an orchestration from its stored history, and runs what it still asks for until it ends. */
async function finish(host, { name, input, history }, children) {
  const invoke = async (name, data) =>
    JSON.parse((await host.invoke(name, { json: JSON.stringify(data) }, {})).returnValue.json);
  for (;;) {
    const state = await invoke(name, { history, input, instanceId: name, isReplaying: true, upperSchemaVersion: 1 });
    if (state.isDone) return;
    const id = history.filter(({ Result }) => Result).length;
    const action = state.actions.flat().flatMap((each) => each.compoundActions ?? each)[id];
    const isChild = action.actionType === CHILD_ACTION;
    const child = children.find((begun) => begun.input.job.unit === action.input.job?.unit) ?? {
      name: action.functionName,
      input: action.input,
      history: history.slice(0, 2),
    };
    const result = await (isChild ? finish(host, child, children) : invoke(action.functionName, action.input));
    const EventType = isChild ? CHILD_COMPLETED : COMPLETED;
    history.push({ ...history[0], EventType, TaskScheduledId: id, Result: JSON.stringify(result ?? null) });
  }
}

test("a running drainBacklog and ingestBlob are waited for and finish, and each line is sent once", async () => {
  const [container, out] = [await newContainer(NAME), join(scratch({ out: "" }), "out")];
  const { instances, children } = await restore(container);
  const host = await startDurableHost({
    AzureWebJobsStorage: azurite(),
    LOGFLUME_PIPELINES: scratch({ [`${NAME}.conf`]: stored.pipeline }),
    OUT: out,
  });
  const lines = () => readFileSync(out, "utf8").split("\n").slice(0, -1);
  const sweep = () => host.fireTimer("sweep").then(host.drain);
  const now = new Date().toISOString();
  for (const { history: _history, ...instance } of instances) {
    const status = { output: null, createdTime: now, lastUpdatedTime: now, runtimeStatus: "Running" };
    host.instances.set(instance.instanceId, { ...instance, ...status });
  }
  await append(container, "live.log", "live 3\n");
  await append(container, "2020/01/01/00/7", "old 7\n");

  // They go on only once the new orchestration has met their blobs, and begun to wait.
  const firstWait = Promise.withResolvers();
  const finished = Promise.withResolvers();
  host.onTimer = () => {
    firstWait.resolve();
    return finished.promise;
  };
  const sweeping = sweep();
  await Promise.race([firstWait.promise, sweeping]);
  expect(lines()).toEqual([]);
  for (const instance of instances) {
    await finish(host, instance, children);
    host.instances.get(instance.instanceId).runtimeStatus = "Completed";
  }
  expect(lines()).toEqual(["old 6"]);
  finished.resolve();
  await sweeping;
  await sweep();

  const written = stored.blobs.flatMap(({ text }) => text.split("\n").slice(0, -1));
  expect([...stored.sent, ...lines()].sort()).toEqual([...written, "live 3", "old 7"].sort());
  expect(host.logs.filter(({ level }) => level === "warning" || level === "error")).toEqual([]);
});
