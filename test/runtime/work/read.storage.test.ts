import { expect, test } from "vitest";
import { logProgress } from "../../../shared/runtime/status/collect.ts";
import { later } from "../../helpers/durable-host.ts";
import { activitiesOf } from "../../helpers/tasks.ts";
import { blobPipeline } from "../../plugins/inputs/azure-blob-storage/support.ts";

const lines = (count) => Array.from({ length: count }, (_, number) => `${`${number} `.padEnd(999, "x")}\n`).join("");

test("a slice that is slow to deliver ends early, and the rest follows once", async () => {
  const { app, upload, collected, cursors, poll } = await blobPipeline("codec => line", {
    beforeWrite: () => later(61_000),
  });
  await upload("a.log", lines(5000));
  const { take, runTask } = activitiesOf(app);
  expect(await runTask(await take("a.log"))).toMatchObject({ hasLeftovers: true });
  expect((await cursors.units.get("a.log")).value).toMatchObject({
    offset: collected.length * 1000,
    status: "reading",
  });
  const numbers = (await poll()).map(({ fields }) => Number.parseInt(fields.message, 10));
  expect(numbers).toEqual([...Array(5000).keys()]);
});

test("a plugin's own AbortError is a failure that is reported, and not a shutdown", async () => {
  let writes = 0;
  const beforeWrite = () => {
    writes++;
    AbortSignal.abort().throwIfAborted();
  };
  const { upload, once, logs } = await blobPipeline("codec => line", { beforeWrite });
  await upload("a.log", "one\n");
  expect([await once(), writes]).toEqual([false, 3]);
  expect(logs.join("\n")).toMatch(/ERROR work failed .*kind=unavailable/);
});

test("an event that is held for no stated reason keeps its offset", async () => {
  const beforeWrite = (events) => events.map((event) => ({ event, reason: "", isTemporary: true }));
  const { upload, once, cursors } = await blobPipeline("codec => line", { beforeWrite });
  await upload("a.log", "one\n");
  expect([await once(), await cursors.units.get("a.log")]).toEqual([false, undefined]);
});

test("the lag that the alert reads counts from when a growing blob was found unread", async () => {
  const { app, append, logs } = await blobPipeline("codec => line");
  await append("a.log", "one\n");
  later(-3_000_000);
  await activitiesOf(app).take("a.log");
  later(3_000_000);
  await logProgress(app);
  expect(Number(/input progress .*lagSeconds=(\d+)/.exec(logs.join("\n"))[1])).toBeGreaterThanOrEqual(3000);
});

test("after an outage, a current blob that starts with old events for a read-only index still goes on", async () => {
  let isDown = true;
  const beforeWrite = (events) => {
    if (isDown) throw new Error("the cluster is down");
    const old = events.filter(({ fields }) => fields.old);
    return old.map((event) => ({ event, reason: "read-only", isTemporary: true, isReadOnly: true }));
  };
  const { append, once, collected } = await blobPipeline("codec => json_lines", { beforeWrite, deduplicates: true });
  const old = JSON.stringify({ "@timestamp": "2020-01-01T00:00:00Z", old: "x".repeat(100_000) });
  await append("a.log", `${`${old}\n`.repeat(15)}{"message":"today"}\n`);
  expect([await once(), await once()]).toEqual([false, false]);
  isDown = false;
  await once();
  expect(await once()).toBe(true);
  expect(collected.map(({ fields }) => fields.message)).toContain("today");
});
