import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { instanceIdOf } from "../../shared/runtime/app.ts";
import { blobFunctionName } from "../../shared/runtime/function-names.ts";
import { later, startDurableHost } from "../helpers/durable-host.ts";
import { scratch } from "../helpers/pipeline.ts";
import { newContainer, uniqueName } from "../helpers/storage.ts";
import { append, watchedStorage } from "../plugins/inputs/azure-blob-storage/support.ts";

/** A function app that writes a container's lines to a file. */
async function deploy(settings = "") {
  const [container, via, out] = [await newContainer(), await watchedStorage(), join(scratch({ out: "" }), "out")];
  const { containerName } = container;
  const pipeline = `input { azure_blob_storage { connection_string => "\${LOGFLUME_TRIGGER}" container => "${containerName}" codec => line ${settings} } }
    output { file { path => "${out}" codec => line { format => "%{message}" } } }`;
  const host = await startDurableHost({
    AzureWebJobsStorage: via.connection,
    LOGFLUME_TRIGGER: via.connection,
    LOGFLUME_PIPELINES: scratch({ [`${uniqueName()}.conf`]: pipeline }),
  });
  const write = (name, line = name) => append(container, name, `${line}\n`);
  const event = (name) => host.fireBlob(blobFunctionName(containerName), containerName, name);
  const lines = () => readFileSync(out, "utf8").split("\n").slice(0, -1).sort();
  const sweep = () => host.fireTimer("sweep").then(host.drain);
  return { host, via, write, event, lines, sweep };
}

test("events that come while the orchestration waits are taken in its next round, within 15 seconds", async () => {
  const { host, write, event, lines } = await deploy();
  const [later, waits] = [["b", "c"], []];
  host.onTimer = async (waitMs) => {
    waits.push(waitMs);
    for (const name of later.splice(0, 1)) await write(name).then(() => event(name));
  };
  await write("a");
  await event("a");
  expect([await host.drain(), lines()]).toEqual([["ingestGroups Completed"], ["a", "b", "c"]]);
  expect(Math.max(...waits)).toBeLessThanOrEqual(15_000);
});

test("an event that comes after the orchestration's last look starts the next one", async () => {
  const { host, write, event, lines } = await deploy();
  await write("a");
  await host.fireTimer("sweep");
  let trigger;
  host.beforeActivity = async (name) => {
    if (name !== "runGroup" || trigger) return;
    await write("b");
    const asked = host.statusRequests;
    trigger = event("b");
    await vi.waitUntil(() => host.statusRequests > asked, 60_000);
  };
  await host.drain();
  await trigger;
  await host.drain();
  expect(lines()).toEqual(["a", "b"]);
});

test("an orchestration that never moves is reported and replaced", async () => {
  const { host, write, lines, sweep } = await deploy();
  await write("a");
  await host.fireTimer("sweep");
  const [stuck] = host.instances.values();
  stuck.isStuck = true;
  expect([await sweep(), lines()]).toEqual([[], []]);
  stuck.lastUpdatedTime = new Date(Date.now() - 11 * 60_000).toISOString();
  expect([await sweep(), lines(), stuck.runtimeStatus]).toEqual([["ingestGroups Completed"], ["a"], "Terminated"]);
  expect(host.logs.map(({ message }) => message).join()).toMatch(/work failed.*has made no progress for 11 min/);
});

test("no id is used on two days, and yesterday's orchestration is not run beside today's", async () => {
  const { host, write, lines, sweep } = await deploy();
  await write("a");
  await sweep();
  const [yesterday] = host.instances.values();
  await write("a", "b");
  later(86_400_000);
  Object.assign(yesterday, { runtimeStatus: "Running", lastUpdatedTime: new Date(Date.now()).toISOString() });
  await host.fireTimer("sweep");
  expect(
    [...host.instances.keys()].filter(
      (id) => id.startsWith("backlog-") === yesterday.instanceId.startsWith("backlog-"),
    ),
  ).toEqual([yesterday.instanceId]);
  yesterday.runtimeStatus = "Completed";
  await sweep();
  expect(lines()).toEqual(["a", "b"]);
  expect([...host.instances.keys()].map((id) => id.slice(-10))).toContain(
    new Date(Date.now()).toISOString().slice(0, 10),
  );
});

test("in an outage the whole input backs off and tries a few blobs, with messages that do not grow", async () => {
  const { host, via, write, lines, sweep } = await deploy();
  const names = Array.from({ length: 130 }, (_, index) => `app/2020/01/01/00/${index}`).sort();
  await Promise.all(names.map((name) => write(name)));
  const [waits, tried] = [[], []];
  via.before = ({ kind, url }) =>
    kind === "download" && url.includes("/app/") && { status: 403, code: "AuthorizationFailure" };
  host.onTimer = (waitMs) => {
    tried.push(via.take("download").length);
    if (waits.push(waitMs) === 4) via.before = undefined;
  };
  await sweep();
  expect(tried.slice(0, 4)).toEqual([130, 20, 20, 20]);
  expect(waits[2]).toBeGreaterThan(2 * waits[0]);
  later(1_800_000);
  await sweep();
  expect(lines()).toEqual(names);
  expect(Math.max(...host.histories.map((run) => JSON.stringify(run).length))).toBeLessThan(3000);
});

test("a tick that comes late does not skip a sweep", async () => {
  const { host, via } = await deploy("interval => 300");
  later(300_000 - (Date.now() % 300_000) + 31_000);
  const swept = [];
  for (let minute = 0; minute <= 5; minute++, later(60_000)) {
    await host.fireTimer("sweep");
    swept.push(via.take("list").length > 0);
  }
  expect(swept).toEqual([true, false, false, false, false, true]);
});

test("a blob that stays refused does not pass for an outage that has ended", async () => {
  const { host, via, write, lines, sweep } = await deploy();
  const names = [..."abcdef"];
  for (const name of names) await write(name);
  let refused = names;
  via.before = ({ kind, url }) =>
    kind === "download" && refused.includes(url.split("/").at(-1)) && { status: 403, code: "AuthorizationFailure" };
  await write("bad");
  refused = [...names, "bad"];
  host.onTimer = () => {
    refused = ["bad"];
  };
  await sweep();
  expect(lines()).toEqual(names);
});

test("a large blob that has grown again when its orchestration ends has not failed", async () => {
  const { host, write, lines, sweep } = await deploy();
  const grow = async (letter) => {
    for (const digit of "12") await write("large", `${letter}${digit}`.padEnd(3_500_000));
  };
  await grow("a");
  const more = ["b"];
  host.beforeActivity = (name) => name === "runGroup" && more.length > 0 && grow(more.pop());
  expect((await sweep()).sort()).toEqual(["ingestBlob Completed", "ingestBlob Completed", "ingestGroups Completed"]);
  expect(lines().map((line) => line.trim())).toEqual(["a1", "a2", "b1", "b2"]);
});

test("an event that comes just after the look of a round that hurried is not left to the sweep", async () => {
  const { host, write, event, lines } = await deploy();
  // Twice it is larger than expected, so a third round follows at once, and that promises nothing.
  await write("a", "a".padEnd(1_500_000));
  await event("a");
  let trigger;
  host.afterActivity = async () => {
    if (host.activityCalls.length === 2) await write("a", "more".padEnd(2_000_000));
    if (host.activityCalls.length !== 5) return;
    await write("b");
    const asked = host.statusRequests;
    trigger = event("b");
    await vi.waitUntil(() => host.statusRequests > asked, 60_000);
  };
  await host.drain();
  await trigger;
  await host.drain();
  expect(lines().map((line) => line.trim())).toEqual(["a", "b", "more"]);
});

test("a few refused blobs do not slow the looks for the others' events", async () => {
  const { host, via, write, sweep } = await deploy();
  via.before = ({ kind, url }) =>
    kind === "download" && url.includes("/bad") && { status: 403, code: "AuthorizationFailure" };
  for (const digit of "12345") await write(`bad${digit}`);
  const waits = [];
  host.onTimer = (waitMs) => void waits.push(waitMs);
  await sweep();
  expect(Math.max(...waits)).toBeLessThanOrEqual(15_000);
  expect(waits.length).toBeLessThan(4);
});

test("a group of blobs whose sizes no event told stops at a bound in bytes", async () => {
  const { host, write, event, lines } = await deploy();
  for (let blob = 0; blob < 30; blob++) {
    await write(`b${blob}`, `${blob}`.padEnd(999_999));
    await event(`b${blob}`);
  }
  await host.drain();
  const groups = host.logs.flatMap(({ message }) => JSON.parse(message).bytes ?? []);
  expect(lines()).toHaveLength(30);
  // 8 MiB, and the 16 blobs that were already on their way.
  expect(Math.max(...groups)).toBeLessThanOrEqual(25_000_000);
});

test("an old blob that an event names is not read a second time by the sweep's lane", async () => {
  const { host, via, write, event, lines } = await deploy();
  const name = "app/2020/01/01/00/a";
  await write(name);
  await event(name);
  let swept;
  via.before = async ({ kind, url }) => {
    if (kind !== "download" || !url.endsWith(name) || swept) return;
    swept = true;
    await host.fireTimer("sweep");
    if (host.instances.size > 1) {
      void host.drain();
      await vi.waitUntil(() => lines().length > 0, 60_000);
    }
  };
  await host.drain();
  expect([lines(), host.instances.size]).toEqual([[name], 1]);
});

test("many blobs that are slow together are tried again in groups, not each by an orchestration", async () => {
  const { host, via, write, lines, sweep } = await deploy();
  const names = [..."abcdef"];
  for (const name of names) await write(name);
  const recovered = Promise.withResolvers();
  via.before = ({ kind, url }) => kind === "download" && names.includes(url.split("/").at(-1)) && recovered.promise;
  host.onTimer = () => recovered.resolve();
  expect([await sweep(), lines()]).toEqual([["ingestGroups Completed"], names]);
});

test("a blob is left to its format 1 orchestration, also after that has committed a round", async () => {
  const { host, write, lines, sweep } = await deploy();
  await write("a");
  await sweep();
  const [lane] = host.instances.values();
  const written = Array.from({ length: 8 }, (_, line) => `${line}`);
  for (const line of written) await write("large", line.padEnd(999_999));
  const job = { ...lane.input.job.feed, format: 1, unit: "large" };
  const instanceId = instanceIdOf(job);
  host.instances.set(instanceId, { ...lane, name: "ingestBlob", instanceId, input: { job }, runtimeStatus: "Pending" });

  // The first sweep comes in its second round, which goes on once the lane has looked.
  const looked = Promise.withResolvers();
  host.beforeActivity = async () => {
    if (host.activityCalls.slice(-2).join() !== "commitRound,runSlice") return;
    await host.fireTimer("sweep");
    void host.drain();
    await looked.promise;
  };
  host.afterActivity = (name) => name === "planGroups" && looked.resolve();
  await host.drain();
  expect(host.activityCalls.join()).toContain("commitRound,runSlice,planGroups");
  expect(lines().map((line) => line.trim())).toEqual([...written, "a"]);
});
