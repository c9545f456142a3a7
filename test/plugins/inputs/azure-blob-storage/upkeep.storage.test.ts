import { expect, test } from "vitest";
import { later } from "../../../helpers/durable-host.ts";
import { blobPipeline, watchedStorage } from "./support.ts";

const oldNames = (count) => Array.from({ length: count }, (_, index) => `app/2020/01/01/0${index}/a.log`);
const sizes = { smallContainer: 2, pageSize: 2, measuringMs: 0 };

test("the lag of a large container is found by measurings that resume, and ends when the blob is read", async () => {
  const { append, poll, input, cursors } = await blobPipeline("codec => line", { sizes });
  const names = oldNames(6);
  for (const name of names) await append(name, "old\n");
  await poll();
  await append(names[5], "late\n");
  const behind = async () => (await input.progress(cursors)).bytesBehind;
  expect([await behind(), await behind(), await behind(), await behind()]).toEqual([0, 0, 5, 5]);
  await poll();
  expect(await behind()).toBe(0);
});

test("tidying that runs out of time goes on from there", async () => {
  const { append, poll, input, cursors, container } = await blobPipeline("codec => line", { sizes });
  const names = oldNames(5);
  for (const name of names) await append(name, "old\n");
  await poll();
  // The newest come first, and stay.
  for (const name of names.slice(0, 3)) await container.deleteBlob(name);
  const left = [];
  for (let day = 0; day < 3; day++) {
    await input.tidy(cursors, 0);
    left.push((await cursors.units.getMany(names)).size);
  }
  expect(left).toEqual([5, 3, 2]);
});

test("a sweep in a new process lists this hour's folder alone, and the last hour's every five minutes", async () => {
  const via = await watchedStorage();
  const first = await blobPipeline("codec => line", { via, sizes });
  for (const name of oldNames(3)) await first.append(name, "old\n");
  later(20.5 * 60_000 - (Date.now() % 3_600_000));
  const lists = [];
  for (const minutes of [0, 1, 4]) {
    later(minutes * 60_000);
    const { input, cursors } = await first.again();
    await Array.fromAsync(input.trigger.live(cursors));
    lists.push(via.take("list").length);
  }
  expect(lists.slice(1)).toEqual([1, 2]);
});
