import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { clientsForConnectionString } from "../../shared/runtime/state/account.ts";
import { later, startDurableHost, stopClock } from "../helpers/durable-host.ts";
import { scratch } from "../helpers/pipeline.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";
import { append, watchedStorage } from "../plugins/inputs/azure-blob-storage/support.ts";

const MINUTE_MS = 60_000;
const OLD_FOLDER = "app/2020/01/01/00";
const REFUSAL = { status: 403, code: "AuthorizationFailure" };

/** A function app that writes the lines of its containers to a file. Its clock moves only when it is told to. */
async function deploy({ settings = "", filter = "", stages = "fused", inputs = 1 } = {}) {
  stopClock();
  const containers = await Promise.all(Array.from({ length: inputs }, () => newContainer()));
  const [container] = containers;
  const { containerName } = container;
  const via = await watchedStorage();
  const out = join(scratch({ out: "" }), "out");
  const inputOf = (each) =>
    `azure_blob_storage { connection_string => "\${LOGFLUME_TRIGGER}" container => "${each.containerName}" codec => line ${settings} }`;
  const pipeline = `input { ${containers.map(inputOf).join(" ")} } filter { ${filter} }
    output { file { path => "${out}" codec => line { format => "%{message}" } } }`;
  const host = await startDurableHost({
    AzureWebJobsStorage: via.connection,
    LOGFLUME_TRIGGER: via.connection,
    LOGFLUME_STAGES: stages,
    LOGFLUME_PIPELINES: scratch({ [`${uniqueName()}.conf`]: pipeline }),
  });
  const write = (name, line = name) => append(container, name, `${line}\n`);
  const event = (name) => host.fireBlob(blobFunctionName(containerName), containerName, name);
  const lines = () =>
    readFileSync(out, "utf8")
      .split("\n")
      .slice(0, -1)
      .map((line) => line.trim())
      .sort();
  const sweep = () => host.fireTimer("sweep").then(host.drain);
  const sweepLater = (ms = MINUTE_MS) => {
    later(ms);
    return sweep();
  };
  const logged = (message) =>
    host.logs.map((entry) => JSON.parse(entry.message)).filter(({ logflume }) => logflume === message);
  const working = () => host.activityCalls.splice(0).filter((name) => name !== "planTasks");
  const isSource = ({ url }) => url.includes(`/${containerName}`);
  return { host, via, containers, write, event, lines, sweep, sweepLater, logged, working, isSource };
}

/** A task's message names no blobs, so they are looked up on the waiting list. */
async function blobsOf({ id }) {
  const table = clientsForConnectionString(azurite()).table("logflumeCursors");
  const rows = await Array.fromAsync(table.listEntities({ queryOptions: { filter: `task eq '${id}'` } }));
  return rows.map(({ name }) => JSON.parse(name));
}

/** Calls `act` before the first task runs. */
function beforeFirstTask(host, act) {
  host.beforeActivity = (name) => {
    if (name !== "runTask") return undefined;
    host.beforeActivity = () => {};
    return act();
  };
}

test("the events of a window are read together at its end, within 15 seconds", async () => {
  const { host, write, event, lines, working } = await deploy();
  const waits = [];
  host.onTimer = async (waitMs) => {
    waits.push(waitMs);
    for (const name of ["b", "c"]) await write(name).then(() => event(name));
  };
  await write("a");
  await event("a");
  expect([await host.drain(), working(), lines()]).toEqual([["drainLane Completed"], ["runTask"], ["a", "b", "c"]]);
  expect(waits).toEqual([expect.toSatisfy((waitMs) => waitMs <= 15_000)]);
});

test("an event that comes after its window's look is read in the next window", async () => {
  const { host, write, event, lines } = await deploy();
  await write("a");
  await event("a");
  beforeFirstTask(host, () => write("b").then(() => event("b")));
  await host.drain();
  expect(lines()).toEqual(["a", "b"]);
});

test("an event for a blob that a task has just read is not left to the sweep", async () => {
  const { host, via, write, event, lines } = await deploy();
  await write("a");
  await event("a");
  via.before = async ({ method }) => {
    // The first write after the line is out is the commit.
    if (method !== "POST" || lines().length === 0) return;
    via.before = undefined;
    await write("a", "more");
    await event("a");
  };
  await host.drain();
  expect(lines()).toEqual(["a", "more"]);
});

test("an orchestration that never moves is reported and replaced", async () => {
  const { host, write, lines, sweepLater, logged } = await deploy();
  await write(`${OLD_FOLDER}/a`, "a");
  await host.fireTimer("sweep");
  const [stuck] = host.instances.values();
  stuck.isStuck = true;
  expect([await sweepLater(30 * MINUTE_MS), logged("work failed")]).toEqual([[], []]);
  await sweepLater(6 * MINUTE_MS);
  expect(stuck.runtimeStatus).toBe("Terminated");
  expect(logged("work failed")).toMatchObject([{ error: expect.stringContaining("has made no progress for 36 min") }]);
  await sweepLater();
  expect(lines()).toEqual(["a"]);
});

test("an orchestration that cannot even end is purged", async () => {
  const { host, write, lines, sweepLater } = await deploy();
  await write(`${OLD_FOLDER}/a`, "a");
  await host.fireTimer("sweep");
  const [stuck] = host.instances.values();
  Object.assign(stuck, { isStuck: true, hasLostHistory: true });
  await sweepLater(36 * MINUTE_MS);
  expect([await sweepLater(), lines()]).toEqual([[], []]);
  await sweepLater(5 * MINUTE_MS);
  await sweepLater();
  expect(lines()).toEqual(["a"]);
});

test("live blobs do not wait for an orchestration that never moves", async () => {
  const { host, write, lines, sweepLater } = await deploy();
  await write("a");
  await host.fireTimer("sweep");
  const [stuck] = host.instances.values();
  stuck.isStuck = true;
  await sweepLater();
  expect(lines()).toEqual(["a"]);
});

test("no id is used on two days, and yesterday's orchestration is not run beside today's", async () => {
  const { host, write, lines, sweep, sweepLater } = await deploy();
  stopClock(Date.parse("2030-01-01T23:59:30Z"));
  await write(`${OLD_FOLDER}/a`, "a");
  await sweep();
  const [yesterday] = host.instances.values();
  yesterday.runtimeStatus = "Running";
  await write(`${OLD_FOLDER}/b`, "b");
  await sweepLater();
  expect([...host.instances.keys()]).toEqual(["backlog-0-2030-01-01"]);
  yesterday.runtimeStatus = "Completed";
  await sweepLater();
  expect([...host.instances.keys()]).toEqual(["backlog-0-2030-01-01", "backlog-0-2030-01-02"]);
  expect(lines()).toEqual(["a", "b"]);
});

test("in an outage the whole input backs off and probes with single blobs, with messages that do not grow", async () => {
  const { host, via, write, lines, sweepLater, isSource } = await deploy();
  const names = Array.from({ length: 130 }, (_, index) => `${OLD_FOLDER}/${index}`).sort();
  await Promise.all(names.map((name) => write(name)));
  await host.fireTimer("sweep");
  via.before = (call) => isSource(call) && REFUSAL;
  await host.drain();
  expect(via.take("download")).toHaveLength(130);
  // A blob that has been a probe goes on by its own waits, in a retry lane.
  const firstTried = new Map();
  for (let second = 1; second <= 8; second++) {
    await sweepLater(1000);
    for (const { url } of via.take("download")) if (!firstTried.has(url)) firstTried.set(url, second);
  }
  expect([...firstTried.values()]).toEqual([1, 2, 4, 8]);

  via.before = undefined;
  await sweepLater();
  await sweepLater();
  expect(lines()).toEqual(names);
  expect(Math.max(...host.histories.map((run) => JSON.stringify(run).length))).toBeLessThan(3000);
});

test("a tick that comes late does not skip a sweep", async () => {
  const { host, via } = await deploy({ settings: "interval => 300" });
  later(300_000 - (Date.now() % 300_000) + 31_000);
  const swept = [];
  for (let minute = 0; minute <= 5; minute++, later(MINUTE_MS)) {
    await host.fireTimer("sweep");
    swept.push(via.take("list").length > 0);
  }
  expect(swept).toEqual([true, false, false, false, false, true]);
});

test.each(["a", "z"])("the blob %s that stays refused does not pass for an outage that has ended", async (bad) => {
  const { host, via, write, lines, sweepLater, isSource } = await deploy();
  const names = [..."bcdefg"];
  for (const name of [...names, bad]) await write(name);
  await host.fireTimer("sweep");
  via.before = (call) => isSource(call) && REFUSAL;
  await host.drain();
  via.before = (call) => isSource(call) && call.url.endsWith(`/${bad}`) && REFUSAL;
  await sweepLater();
  expect(lines()).toEqual(names);
});

test("a large blob that grows while it is read has not failed", async () => {
  const { host, write, lines, sweep, sweepLater, logged } = await deploy();
  const grow = async (letter) => {
    for (const digit of "123") await write("large", `${letter}${digit}`.padEnd(3_500_000));
  };
  await grow("a");
  beforeFirstTask(host, () => grow("b"));
  await sweep();
  expect(lines()).toEqual(["a1", "a2", "a3", "b1", "b2", "b3"]);
  expect([await sweepLater(), logged("work failed")]).toEqual([[], []]);
});

test("a few refused blobs do not delay the others' events", async () => {
  const { host, via, write, event, lines, sweep, sweepLater } = await deploy();
  via.before = ({ kind, url }) => kind === "download" && url.includes("/bad") && REFUSAL;
  for (const digit of "12345") await write(`bad${digit}`);
  await sweep();
  for (let tries = 0; tries < 3; tries++) await sweepLater();
  await write("good");
  const firedMs = Date.now();
  await event("good");
  await host.drain();
  expect(lines()).toEqual(["good"]);
  expect(Date.now() - firedMs).toBeLessThanOrEqual(15_000);
});

test("a task of blobs whose sizes no event told stops at a bound in bytes", async () => {
  const { host, write, event, lines, logged } = await deploy();
  for (let blob = 0; blob < 30; blob++) {
    await write(`b${blob}`, `${blob}`.padEnd(999_999));
    await event(`b${blob}`);
  }
  await host.drain();
  expect(lines()).toHaveLength(30);
  // 16 MiB, and the rest of the blob that passed it.
  expect(Math.max(...logged("slice delivered").map(({ bytes }) => bytes))).toBeLessThanOrEqual(17_000_000);
});

test("an old blob that an event names is not read a second time after a sweep", async () => {
  const { host, write, event, lines, working } = await deploy();
  const name = `${OLD_FOLDER}/a`;
  await write(name);
  await event(name);
  beforeFirstTask(host, () => host.fireTimer("sweep"));
  await host.drain();
  expect([lines(), working(), host.instances.size]).toEqual([[name], ["runTask"], 1]);
});

test("a task that dies is halved, until the blob that kills it is alone", async () => {
  const { host, write, lines, sweep, sweepLater, logged } = await deploy();
  const names = [..."abcdefgh"];
  for (const name of names) await write(name);
  const deadlySizes = [];
  let isDeadly = false;
  host.beforeActivity = async (name, task) => {
    const blobs = name === "runTask" ? await blobsOf(task) : [];
    isDeadly = blobs.includes("c");
    if (isDeadly) deadlySizes.push(blobs.length);
  };
  host.fault = () => (isDeadly ? "before" : undefined);
  await sweep();
  for (let minute = 0; minute < 6; minute++) await sweepLater();
  expect(lines()).toEqual(names.filter((name) => name !== "c"));
  expect([deadlySizes[0], deadlySizes.at(-1)]).toEqual([8, 1]);
  for (const [at, size] of deadlySizes.slice(1).entries())
    expect(size).toBeLessThanOrEqual(Math.ceil(deadlySizes[at] / 2));
  expect(logged("work failed").at(-1)).toMatchObject({ unit: "c", error: expect.stringContaining("a task has died") });
});

test("a stage that keeps failing ends its task, and a later one delivers each line once", async () => {
  const { host, write, lines, sweep, sweepLater, working } = await deploy({
    stages: "checkpointed",
    filter: 'mutate { uppercase => ["message"] }',
  });
  await write("a");
  host.fault = (name) => (name === "filterTask" ? "before" : undefined);
  await sweep();
  expect(working()).toEqual(["readTask", "filterTask", "filterTask", "filterTask", "failTask"]);
  host.fault = () => undefined;
  await sweepLater();
  expect([working(), lines()]).toEqual([["readTask", "filterTask", "deliverTask"], ["A"]]);
});

test.each([
  ["fused", ["runTask"]],
  ["checkpointed", ["readTask", "deliverTask"]],
])("a %s task spans containers, and one that is refused stops no other", async (stages, oneTask) => {
  const { via, containers, lines, sweep, sweepLater, working, isSource } = await deploy({ stages, inputs: 2 });
  const writeBoth = async (line) => {
    for (const [index, container] of containers.entries()) await append(container, "log", `${line} ${index}\n`);
  };
  await writeBoth("first");
  await sweep();
  expect([working(), lines()]).toEqual([oneTask, ["first 0", "first 1"]]);

  await writeBoth("second");
  via.before = (call) => call.kind === "download" && isSource(call) && REFUSAL;
  await sweepLater();
  expect(lines()).toEqual(["first 0", "first 1", "second 1"]);
  via.before = undefined;
  await sweepLater();
  expect(lines()).toEqual(["first 0", "first 1", "second 0", "second 1"]);
});
