import { randomUUID } from "node:crypto";
import { expect, test, vi } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { aggregatorsOf, takePartials } from "../../../shared/core/pipeline/flush.ts";
import { defineFilter } from "../../../shared/core/pipeline/plugin.ts";
import { newRun, runFilters } from "../../../shared/core/pipeline/run-filters.ts";
import { keepHouse, RETENTION_MS } from "../../../shared/runtime/housekeeping.ts";
import { partialsFolder } from "../../../shared/runtime/work/move-cursors.ts";
import { flushStored } from "../../../shared/runtime/work/stored-sums.ts";
import { pause } from "../../../shared/support/backoff.ts";
import { LogflumeError } from "../../../shared/support/errors.ts";
import { later } from "../../helpers/durable-host.ts";
import { growingLog } from "../../helpers/flows.ts";
import { newContainer, statefulPipeline, uniqueName } from "../../helpers/storage.ts";
import { activitiesOf, HOLD_MS, stallableOutput } from "../../helpers/tasks.ts";

async function watchedLog({ filter = "", ...options } = {}) {
  const container = await newContainer();
  const log = growingLog(container, "vnet", 1);
  const textWith = (body) => `
    input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => flowlog interval => 1 } }
    filter { ${body} } output { collect {} }`;
  const pipeline = await statefulPipeline(textWith(filter), options);
  const [feed] = pipeline.app.feeds;
  const delivered = async () =>
    [...(await feed.counters.since(0)).values()].reduce((sum, tally) => sum + tally.delivered, 0);
  return { ...pipeline, ...activitiesOf(pipeline.app), log, feed, delivered, textWith };
}

test("a slow worker cannot move a newer cursor back, and nothing is counted twice", async () => {
  const { beforeWrite, stall } = stallableOutput();
  const { log, feed, take, runTask, delivered } = await watchedLog({
    filter: 'metrics { meter => "flows" }',
    beforeWrite,
  });
  await log.grow(5);
  await runTask(await take(log.name));
  await log.grow(5);
  const resumeSlow = await stall(async () => runTask(await take(log.name)));
  await log.grow(5);
  later(HOLD_MS + 1);
  const quick = await take(log.name);
  const twins = [await stall(() => runTask(quick)), await stall(() => runTask(quick))];
  await Promise.all(twins.map((resume) => resume()));
  const cursor = await feed.cursors.units.get(log.name);

  await resumeSlow();
  expect(await feed.cursors.units.get(log.name)).toEqual(cursor);
  expect(await delivered()).toBe(15);
  expect(await Array.fromAsync(feed.cursors.partials.list())).toHaveLength(2);
});

test.each([
  [{ data: "{not json" }, "is damaged"],
  [{ format: 3 }, "has format 3, from a newer logflume"],
  [{ format: "x" }, "has no known format version"],
])("a cursor row with %j is an error, not a fresh start", async (damage, cause) => {
  const { log, feed, state, once, collected, logs } = await watchedLog();
  await log.grow(5);
  await once();
  const [[, { partitionKey, rowKey }]] = await feed.cursors.units.writes(log.name, null, undefined);
  await (await state.table("cursors")).updateEntity({ partitionKey, rowKey, ...damage }, "Merge");
  await log.grow(5);
  expect(await once()).toBe(false);
  expect(collected).toHaveLength(5);
  expect(logs.join("\n")).toContain(cause);
  expect(await feed.counters.lastError()).toMatchObject({ kind: "state", unit: log.name });
});

test("a value too long for one property is stored whole", async () => {
  const { feed } = await watchedLog();
  const value = { text: "é😀".repeat(12_000) };
  await feed.cursors.notes.put("a/b#c?", value, undefined);
  expect((await feed.cursors.notes.get("a/b#c?")).value).toEqual(value);
});

test("after an outage the backlog drains by itself, and a stop is prompt and clean", async () => {
  let refusals = 2;
  const beforeWrite = () => (refusals-- > 0 ? Promise.reject(new LogflumeError("unauthorized", "401")) : undefined);
  const { log, runUntilStopped, collected, stop, deadLetters, delivered } = await watchedLog({ beforeWrite });
  await log.grow(5);
  const running = runUntilStopped();
  await vi.waitFor(async () => expect(await delivered()).toBe(5), 60_000);
  await log.grow(5);
  await vi.waitFor(async () => expect(await delivered()).toBe(10), 60_000);
  stop();
  expect(await running).toBe(true);
  expect([refusals < 0, collected.length, await deadLetters()]).toEqual([true, 10, []]);
});

test("a task between stages is read again when the pipeline changes, and its batches are removed", async () => {
  const options = { name: uniqueName("pipeline"), env: { LOGFLUME_STAGES: "checkpointed" } };
  const before = await watchedLog({ filter: 'mutate { add_tag => "old" }', ...options });
  const { log, state } = before;
  await log.grow(5);
  const staged = await before.readTask(await before.take(log.name));
  const batches = async () =>
    Array.fromAsync((await state.container()).listBlobsFlat({ prefix: `staged/${staged.id}` }));
  expect(await batches()).not.toEqual([]);

  const after = await statefulPipeline(before.textWith('mutate { add_tag => "new" }'), options);
  const { filterTask, failTask } = activitiesOf(after.app);
  const error = await filterTask(staged).catch(({ message }) => message);
  expect(error).toContain("changed while a task was between stages");
  await failTask({ ...staged, error });
  expect(await batches()).toEqual([]);
  await after.once();
  expect(after.collected.map(({ fields }) => fields.tags)).toEqual(Array(5).fill(["new"]));
});

test("housekeeping removes orphans and old figures, but not sums that wait for a flush", async () => {
  const { app, log, feed, take, runTask, delivered, state } = await watchedLog({
    filter: 'metrics { meter => "flows" }',
  });
  // Other tests' staged batches share the usual container.
  const container = await newContainer();
  state.container = async () => container;
  await log.grow(5);
  await runTask(await take(log.name));
  await app.documents.write(partialsFolder(app.pipelines[0]) + randomUUID(), []);
  await app.documents.write(`staged/${randomUUID()}/0/0-0`, []);
  const names = async () => (await Array.fromAsync(container.listBlobsFlat())).map(({ name }) => name);

  await keepHouse(app);
  expect([(await names()).length, await delivered()]).toEqual([3, 5]);
  await keepHouse(app, Date.now() + RETENTION_MS + 120_000);
  const [marker] = await Array.fromAsync(feed.cursors.partials.list());
  expect([await names(), await delivered()]).toEqual([marker.value.blobs, 0]);
});

test("a metrics filter after another sums that one's events, from a stream and from stored sums", async () => {
  const chain = 'metrics { meter => "flows" add_tag => "sum" } if "sum" in [tags] { metrics { meter => "sums" } }';
  const stored = await watchedLog({ filter: chain });
  await stored.log.grow(5);
  const stream = await statefulPipeline(`input { generator { count => 5 } } filter { ${chain} } output { collect {} }`);
  for (const { once, collected } of [stored, stream]) {
    await once();
    expect(collected.slice(-2).map(({ fields }) => fields)).toMatchObject([
      { flows: { count: 5 } },
      { sums: { count: expect.toSatisfy((count) => count >= 1) } },
    ]);
  }
});

test("rival flushes give one identity, and lose no sums that only one of them had", async () => {
  const { app, pipeline, collected } = await watchedLog({ filter: 'metrics { meter => "flows" }' });
  const [aggregator] = aggregatorsOf(pipeline);
  const rival = async () => {
    const delivery = app.delivery(pipeline, aggregator.filter, newRun());
    await runFilters(pipeline, [Event.from({}, { key: "k", source: "", position: "" })], delivery.run);
    await flushStored(app, delivery, aggregator, { extra: takePartials(delivery.run, aggregator) });
  };
  await Promise.all([rival(), rival()]);
  expect(new Set(collected.map(({ origin }) => origin.key.split("_")[0])).size).toBe(1);
  expect(collected.at(-1).fields.flows.count).toBe(2);
});

test("the live sweep and the backlog never deliver a block twice in one process", async () => {
  const beforeWrite = () => pause(1200).then(() => []);
  const { log, runUntilStopped, collected, stop, delivered } = await watchedLog({ beforeWrite });
  const running = runUntilStopped();
  for (let minute = 1; minute <= 3; minute++) {
    await log.grow(5);
    await vi.waitFor(async () => expect(await delivered()).toBe(5 * minute), 60_000);
  }
  stop();
  await running;
  expect(collected).toHaveLength(15);
});

test("a stream's batch is held through an outage of a filter and of an output", async () => {
  const outages = { filter: 1, output: 1 };
  const downOnce = async (part) => {
    if (outages[part]-- > 0) throw new LogflumeError("unavailable", `the ${part} is down`);
  };
  const filterBatch = (events) => downOnce("filter").then(() => events.map(() => "matched"));
  const remote = defineFilter({
    name: "remote",
    description: "",
    settings: {},
    examples: [],
    create: () => ({ filterBatch }),
  });
  const text = 'input { generator { count => 2 } } filter { remote { add_tag => "once" } } output { collect {} }';
  const { runUntilStopped, collected } = await statefulPipeline(text, {
    plugins: [remote],
    beforeWrite: () => downOnce("output"),
  });
  expect(await runUntilStopped()).toBe(true);
  expect([collected.map(({ fields }) => fields.tags), outages]).toEqual([
    [["once"], ["once"]],
    { filter: -1, output: -1 },
  ]);
});

test("--once removes a deleted blob's row, once a day", async () => {
  const { feed, once, log } = await watchedLog();
  await log.grow(5);
  await once();
  await (await newContainer(log.container)).deleteBlob(log.name);
  await once();
  expect(await feed.cursors.units.get(log.name)).toBeDefined();
  await feed.cursors.notes.put("engine/tidied", Date.now() - 90_000_000, "*");
  await once();
  expect(await feed.cursors.units.get(log.name)).toBeUndefined();
});
