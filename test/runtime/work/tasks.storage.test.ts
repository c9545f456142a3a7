import { TableClient } from "@azure/data-tables";
import { describe, expect, test, vi } from "vitest";
import { defineOutput } from "../../../shared/core/pipeline/plugin.ts";
import { collectStatus } from "../../../shared/runtime/status/collect.ts";
import { statusText } from "../../../shared/runtime/status/text.ts";
import { pause } from "../../../shared/support/backoff.ts";
import { LogflumeError } from "../../../shared/support/errors.ts";
import { later } from "../../helpers/durable-host.ts";
import { azurite, newContainer, statefulPipeline, uniqueName } from "../../helpers/storage.ts";
import { activitiesOf, HOLD_MS, stallableOutput } from "../../helpers/tasks.ts";
import { append, commit, watchedStorage } from "../../plugins/inputs/azure-blob-storage/support.ts";

const NAMES = ["a", "b", "c", "d"];

/** A pipeline over the blobs a to d, each of which holds its name. */
async function fourBlobs(options = {}, { filter = "", settings = "", output = "" } = {}) {
  const [container, via, name] = [await newContainer(), await watchedStorage(), uniqueName()];
  for (const blob of NAMES) await append(container, blob, `${blob}\n`);
  const text = `input { azure_blob_storage { connection_string => "\${SOURCE}" container => "${container.containerName}" codec => line ${settings} } }
    filter { ${filter} } output { collect {} ${output} }`;
  const start = (more) =>
    statefulPipeline(text, {
      ...options,
      ...more,
      name,
      state: via.connection,
      env: { SOURCE: via.connection, ...options.env },
    });
  const running = await start();
  const committed = async () => [...(await running.app.feeds[0].cursors.units.getMany(NAMES)).keys()].sort();
  const status = async () => (await collectStatus(running.app)).pipelines[0].inputs[0];
  return { ...running, container, via, start, committed, status };
}

const messages = (events) => events.flatMap(({ fields }) => (fields.seen ? [] : fields.message)).sort();
const isDownloadOf = (name, { kind, url }) => kind === "download" && /\/logs-/.test(url) && url.endsWith(`/${name}`);

describe.each(["fused", "checkpointed"])("a %s task", (stages) => {
  const env = { LOGFLUME_STAGES: stages };

  test("shares one write and one commit, and leaves nothing behind", async () => {
    const writes = [];
    const { once, via, logs, app } = await fourBlobs({
      env,
      beforeWrite: (events) => void writes.push(messages(events)),
    });
    expect(await once()).toBe(true);
    expect(writes).toEqual([NAMES]);
    expect(
      via.calls.filter((call) => isDownloadOf("a", call) || (call.kind === "head" && call.url.endsWith("/a"))),
    ).toHaveLength(1);
    expect(logs.filter((line) => line.includes("slice delivered"))).toEqual([expect.stringContaining("blobs=4")]);
    expect(await Array.fromAsync(app.feeds[0].waiting.list())).toEqual([]);
  });

  test("commits all but the blob whose index is blocked, counts each event once, and drains when that is mended", async () => {
    let isBlocked = true;
    const beforeWrite = (events) =>
      events
        .filter(({ fields }) => isBlocked && fields.message === "b")
        .map((event) => ({ event, reason: "index b is blocked", isTemporary: true }));
    const { once, committed, status, deadLetters, collected } = await fourBlobs(
      { env, beforeWrite },
      { filter: 'metrics { meter => "seen" }' },
    );
    const seen = () => collected.findLast(({ fields }) => fields.seen).fields.seen.count;
    expect([await once(), await committed(), await deadLetters(), seen()]).toEqual([false, ["a", "c", "d"], [], 3]);
    expect(await status()).toMatchObject({
      health: "failing",
      failingBlobs: 1,
      totals: { read: 3, delivered: 3 },
      lastError: { unit: "b", message: "index b is blocked" },
    });
    isBlocked = false;
    expect([await once(), messages(collected), seen()]).toEqual([true, NAMES, 4]);
    expect(await status()).toMatchObject({ health: "ok", totals: { read: 4, delivered: 4 } });
  });

  test("that is held partway does not give its earlier events to another output at each retry", async () => {
    let isBlocked = true;
    const write = async (events) =>
      events
        .filter(({ fields }) => isBlocked && fields.message === "last")
        .map((event) => ({ event, reason: "blocked", isTemporary: true }));
    const index = defineOutput({
      name: "index",
      description: "",
      settings: {},
      examples: [],
      create: () => ({ deduplicates: true, write }),
    });
    const { once, container, collected } = await fourBlobs({ env, plugins: [index] }, { output: "index {}" });
    await append(container, "a", `first\n${"x\n".repeat(6000)}last\n`);
    expect([await once(), await once()]).toEqual([false, false]);
    isBlocked = false;
    expect(await once()).toBe(true);
    expect(messages(collected).filter((message) => message !== "x")).toEqual([
      "a",
      "a",
      "b",
      "c",
      "d",
      "first",
      "first",
      "last",
    ]);
  });

  test("goes on without a blob that is refused", async () => {
    const { once, via, committed, collected, logs } = await fourBlobs({ env });
    via.before = (call) => isDownloadOf("c", call) && { status: 403, code: "AuthorizationFailure" };
    expect([await once(), await committed()]).toEqual([false, ["a", "b", "d"]]);
    expect(logs.join("\n")).toMatch(/ERROR work failed .*unit=c .*kind=unauthorized/);
    via.before = undefined;
    expect([await once(), messages(collected)]).toEqual([true, NAMES]);
  });

  test("commits the others when one blob is overtaken, and sums its events once", async () => {
    let overtake;
    const task = await fourBlobs({ env, beforeWrite: () => overtake?.() }, { filter: 'metrics { meter => "seen" }' });
    const { units } = task.app.feeds[0].cursors;
    await task.once();
    for (const name of NAMES) await append(task.container, name, "more\n");
    overtake = async () => {
      overtake = undefined;
      const { value, etag } = await units.get("b");
      await units.put("b", value, etag);
    };
    expect(await task.once()).toBe(true);
    expect(messages(task.collected).filter((message) => message === "more")).toHaveLength(5);
    expect([task.collected.at(-1).fields.seen.count, (await task.status()).totals.delivered]).toEqual([8, 8]);
  });
});

test("a blob that is replaced is read again, and the rest of its task reads on", async () => {
  const { once, container, collected } = await fourBlobs();
  await once();
  await container.deleteBlob("a");
  await commit(container, "a", ["x\n", "y\n"]);
  await append(container, "b", "z\n");
  expect([await once(), messages(collected)]).toEqual([true, [...NAMES, "x", "y", "z"]]);
});

test("a slow blob keeps no other blob's events waiting", async () => {
  const { once, via, collected } = await fourBlobs();
  const slow = Promise.withResolvers();
  via.before = (call) => isDownloadOf("a", call) && slow.promise;
  const running = once();
  await vi.waitFor(() => expect(messages(collected)).toEqual(["b", "c", "d"]), 60_000);
  slow.resolve();
  expect([await running, messages(collected)]).toEqual([true, NAMES]);
});

test("a blob that breaks each batch it is in ends up alone", async () => {
  const beforeWrite = (events) =>
    messages(events).includes("c") ? Promise.reject(new LogflumeError("unavailable", "poison")) : undefined;
  const { runUntilStopped, stop, committed } = await fourBlobs({ beforeWrite }, { settings: "interval => 0.1" });
  const running = runUntilStopped();
  await vi.waitFor(async () => expect(await committed()).toEqual(["a", "b", "d"]), { timeout: 60_000, interval: 500 });
  stop();
  expect(await running).toBe(false);
});

// It passes for an outage at first, and one of the five is the first to be probed.
test.each([..."abcde"])("--once delivers the others of a task in which %s breaks each batch", async (poison) => {
  const beforeWrite = (events) =>
    messages(events).includes(poison) ? Promise.reject(new LogflumeError("unavailable", "poison")) : undefined;
  const { once, container, collected, logs } = await fourBlobs({ beforeWrite });
  await append(container, "e", "e\n");
  expect([await once(), messages(collected)]).toEqual([false, [..."abcde"].filter((name) => name !== poison)]);
  expect(logs.join("\n")).toMatch(new RegExp(`WARN blobs are left unread .*unit=${poison} blobs=1`));
});

test("--once does not wait out the delay that earlier failures have set", async () => {
  const { once, app, collected, status } = await fourBlobs();
  const { waiting } = app.feeds[0];
  const dueMs = Date.now() + 600_000;
  await waiting.add([{ unit: "a", bytes: 2, liveUntilMs: 0 }]);
  const [entry] = await Array.fromAsync(waiting.list());
  await waiting.update([{ ...entry, failures: 10, dueMs }]);
  await waiting.setOutage({ failures: 10, dueMs });
  expect([await once(), messages(collected)]).toEqual([true, NAMES]);
  expect(await status()).toMatchObject({ health: "ok", failingBlobs: 0 });
});

describe("--once, when another process has taken a blob,", () => {
  /** Starts a second process, and waits until that has read all the rest. */
  async function startSecond({ start }) {
    const second = await start({ beforeWrite: undefined });
    const ended = vi.fn((isDelivered) => isDelivered);
    const running = second.once().then(ended);
    await vi.waitFor(() => expect(second.logs.join()).toContain("waiting for work that has been taken"), 60_000);
    expect(messages(second.collected)).toEqual(["b", "c", "d"]);
    expect(ended).not.toHaveBeenCalled();
    return { ...second, running };
  }

  test("waits until that has delivered it", async () => {
    const { beforeWrite, stall } = stallableOutput();
    const first = await fourBlobs({ beforeWrite });
    const { take, runTask } = activitiesOf(first.app);
    const resume = await stall(async () => runTask(await take("a")));
    const second = await startSecond(first);
    await resume();
    expect([await second.running, messages(first.collected), messages(second.collected)]).toEqual([
      true,
      ["a"],
      ["b", "c", "d"],
    ]);
  });

  test("reads it itself if that has died", async () => {
    const first = await fourBlobs();
    await activitiesOf(first.app).take("a");
    const second = await startSecond(first);
    later(HOLD_MS);
    expect([await second.running, messages(second.collected)]).toEqual([true, NAMES]);
    expect(second.logs.join("\n")).toMatch(/WARN a task has died or waited too long.*unit=a/);
  });
});

test("when much becomes dead letters, the log and the status say so first", async () => {
  const beforeWrite = (events) => events.map((event) => ({ event, reason: "no" }));
  const { once, container, logs, app } = await fourBlobs({ beforeWrite });
  await append(container, "a", "x\n".repeat(20));
  await once();
  expect(logs.find((line) => !line.startsWith("DEBUG"))).toMatch(/^ERROR much of this input is becoming dead letters/);
  expect(statusText(await collectStatus(app))).toMatch(/\): Much is becoming dead letters\n/);
});

test("a table that is deleted under a running process is reported, and costs one more reading", async () => {
  const { once, state, collected, logs, container } = await fourBlobs();
  // A table of this test's own, since others use the usual one.
  const own = TableClient.fromConnectionString(azurite(), uniqueName().replaceAll("-", ""), {
    allowInsecureConnection: true,
  });
  const usual = state.table;
  await own.createTable();
  state.table = async (name) => (name === "cursors" ? own : usual(name));
  state.forget = () => void own.createTable();
  await once();
  await own.deleteTable();
  await append(container, "a", "more\n");
  expect([await once(), await once()]).toEqual([false, true]);
  expect(logs.join("\n")).toMatch(/ERROR work failed .*kind=state .*has been deleted/);
  expect(messages(collected)).toEqual([...NAMES, ...NAMES, "more"].sort());
});

test("old events for a read-only index do not hold a live blob, even when they fill its first batches", async () => {
  const beforeWrite = (events) =>
    events
      .filter(({ fields }) => fields.message === "2020")
      .map((event) => ({ event, reason: "read-only", isTemporary: true, isReadOnly: true }));
  const { once, container, collected, deadLetters } = await fourBlobs(
    { beforeWrite, deduplicates: true },
    { filter: 'date { match => ["message", "yyyy"] }' },
  );
  await container.deleteBlob("a");
  await append(container, "a", `${"2020\n".repeat(1600)}now\n`);
  expect([await once(), (await deadLetters()).length, messages(collected).includes("now")]).toEqual([true, 1600, true]);
});

test("blobs that keep growing are never read by both lanes at once", async () => {
  const { runUntilStopped, stop, container, collected } = await fourBlobs(
    { beforeWrite: () => pause(150).then(() => []) },
    { settings: "interval => 0.1" },
  );
  const [running, written] = [runUntilStopped(), [...NAMES]];
  for (let line = 0; line < 120; line++)
    await append(container, NAMES[line % 4], `${written[written.push(`line ${line}`) - 1]}\n`);
  await vi.waitFor(() => expect(new Set(messages(collected)).size).toBe(written.length), 60_000);
  stop();
  await running;
  expect(messages(collected)).toEqual(written.sort());
});
