import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { keepHouse } from "../../../../shared/runtime/housekeeping.ts";
import { later } from "../../../helpers/durable-host.ts";
import { activitiesOf, HOLD_MS, stallableOutput } from "../../../helpers/tasks.ts";
import { blobPipeline, distinctIds, flowBlob, SMALL_SLICES, watchedStorage } from "./support.ts";

const numbered = (word, count) => Array.from({ length: count }, (_, index) => `${word} ${10_000 + index}`);
const text = (lines) => `${lines.join("\n")}\n`;

test("an append blob is tailed beside a block blob, by sweeps alone and without a block list", async () => {
  const via = await watchedStorage();
  const { append, upload, collected, runUntilStopped, stop } = await blobPipeline("codec => line interval => 0.05", {
    via,
  });
  await append("append.log", "one\n");
  await upload("block.log", "block\n");
  const running = runUntilStopped();
  await expect.poll(() => collected.length, { timeout: 60_000 }).toBe(2);
  await append("append.log", "two\nthree\n");
  await expect.poll(() => collected.length, { timeout: 60_000 }).toBe(4);
  stop();
  await running;
  expect(collected.map(({ fields }) => fields.message).sort()).toEqual(["block", "one", "three", "two"]);
  expect(via.take("blocklist")).toEqual([]);
});

test("an append between any two range requests is no error", async () => {
  const via = await watchedStorage();
  const { append, pollMessages } = await blobPipeline("codec => line", { via, sizes: SMALL_SLICES });
  const [lines, late] = [numbered("early", 2000), numbered("late", 12)];
  await append("a.log", text(lines));
  via.before = async ({ kind }) => {
    if (kind !== "download" || late.length === 0) return;
    lines.push(late.shift());
    await append("a.log", `${lines.at(-1)}\n`);
  };
  const messages = [];
  while (messages.length < lines.length) messages.push(...(await pollMessages()));
  expect(lines.length).toBeGreaterThan(2003);
  expect(messages.sort()).toEqual(lines);
});

describe("a blob that is written again", () => {
  const old = numbered("old", 100);

  test.each([
    ["with the same lines and more goes on", [...old, "more"], ["more"]],
    ["with the same lines gives nothing", old, []],
    ["with longer, other content starts again", numbered("new", 150)],
    ["with another first line starts again", ["new 10000", ...old.slice(1), "more"]],
    ["with one other line in the middle starts again", old.with(50, "new 10050")],
    ["shorter starts again", old.slice(0, 10)],
  ])("%s", async (_, lines, expected = lines) => {
    const { upload, pollMessages, logs } = await blobPipeline("codec => line");
    await upload("a.log", text(old));
    await pollMessages();
    await upload("a.log", text(lines));
    expect(await pollMessages()).toEqual(expected.toSorted());
    expect(logs.some((line) => /WARN .*replaced.*a\.log/.test(line))).toBe(expected === lines);
    expect(await pollMessages()).toEqual([]);
  });

  test("as another append blob, flow log or gzip file starts again", async () => {
    const { container, append, upload, poll, deadLetters } = await blobPipeline("");
    const write = async (seed, count) => {
      await container.getBlobClient("a.log").deleteIfExists();
      await append("a.log", text(numbered(seed, count)));
      await upload("a.gz", gzipSync(text(numbered(seed, count))));
      const flow = flowBlob(container, { timeMs: Date.UTC(2025, 0, 1) });
      await flow.grow(seed, count);
    };
    await write(1, 5);
    expect(await poll()).toHaveLength(15);
    await write(2, 9);
    expect([(await poll()).length, await deadLetters()]).toEqual([27, []]);
  });

  test.each([1, 3, 9])("just before download %i is not misread", async (when) => {
    const via = await watchedStorage();
    const { upload, pollMessages } = await blobPipeline("codec => line", { via, sizes: SMALL_SLICES });
    const [before, after] = [numbered("old", 2000), numbered("replacement", 2000)];
    await upload("a.log", text(before));
    let downloads = 0;
    via.before = async ({ kind }) =>
      void (kind === "download" && ++downloads === when && (await upload("a.log", text(after))));
    const { known = [], rest } = Object.groupBy(await pollMessages(), (line) =>
      before.includes(line) ? "known" : "rest",
    );
    expect([...new Set(rest)]).toEqual(after);
    expect(known.length).toBeLessThan(before.length);
  });
});

test("an archived blob and a page blob are reported by name, and stop no other", async () => {
  const { container, upload, pollMessages, logs } = await blobPipeline("codec => line");
  const archived = container.getBlobClient("a/2020/01/01/00/cold.log");
  await upload(archived.name, "cold\n");
  await archived.setAccessTier("Archive");
  await container.getPageBlobClient("b.vhd").create(512);
  await upload("c.log", "warm\n");
  expect(await pollMessages()).toEqual(["warm"]);
  expect(logs.join("\n")).toMatch(/WARN skipped an archived blob.*cold\.log/);
  expect(logs.join("\n")).toMatch(/WARN skipped a page blob.*b\.vhd/);
  await archived.setAccessTier("Hot");
  expect(await pollMessages()).toEqual(["cold"]);
});

test("a blob that cannot be downloaded is reported by name, stops no other, and is read later", async () => {
  const via = await watchedStorage();
  const { upload, once, collected, pollMessages, logs } = await blobPipeline("codec => line", { via });
  await Promise.all([upload("bad.log", "bad\n"), upload("good.log", "good\n")]);
  via.before = ({ url }) => url.includes("bad.log") && { status: 403, code: "AuthorizationFailure" };
  expect([await once(), collected.splice(0).length]).toEqual([false, 1]);
  expect(logs.join("\n")).toMatch(/ERROR .*unauthorized.*bad\.log.*Storage Blob Data Reader/);
  via.before = undefined;
  expect(await pollMessages()).toEqual(["bad"]);
});

test("a blob that is deleted before its download leaves no row, and tidying removes only the rows of deleted blobs", async () => {
  const via = await watchedStorage();
  const { container, upload, pollMessages, cursors, app } = await blobPipeline("codec => line", { via });
  await Promise.all(["kept", "later", "sooner"].map((name) => upload(name, `${name}\n`)));
  via.before = async ({ kind, url }) =>
    void (kind === "download" && url.includes("sooner") && (await container.deleteBlob("sooner")));
  const rows = async () => (await Array.fromAsync(cursors.units.list())).map(({ name }) => name).sort();
  expect([await pollMessages(), await rows()]).toEqual([
    ["kept", "later"],
    ["kept", "later"],
  ]);
  await container.deleteBlob("later");
  await keepHouse(app);
  expect(await rows()).toEqual(["kept"]);
});

describe("offsets", () => {
  test("move only past what was delivered, and a restart repeats only the rest, with the same ids", async () => {
    const seen = [];
    const beforeWrite = (events) => {
      seen.push(...events);
      if (events.some(({ fields }) => fields.message === "line 11000")) throw new Error("the output is down");
    };
    const first = await blobPipeline("codec => line", { sizes: SMALL_SLICES, beforeWrite });
    const lines = numbered("line", 2000);
    await first.upload("a.log", text(lines));
    expect(await first.once()).toBe(false);
    const { offset } = (await first.cursors.units.get("a.log")).value;
    expect(offset).toBeGreaterThan(0);
    expect(offset).toBeLessThanOrEqual(text(lines.slice(0, 1000)).length);
    const rest = await (await first.again(undefined, { beforeWrite: undefined })).poll();
    expect(rest).toHaveLength(2000 - offset / "line 10000\n".length);
    expect(distinctIds([...seen, ...rest])).toBe(2000);
  });

  test("a worker that stalls or dies loses its blob when its hold ends, and cannot move a newer offset back", async () => {
    const { beforeWrite, stall } = stallableOutput();
    const slow = await blobPipeline("codec => line", { beforeWrite });
    const { take, runTask } = activitiesOf(slow.app);
    await slow.append("a.log", "one\n");
    const resume = await stall(async () => runTask(await take("a.log")));
    await slow.append("a.log", "two\n");
    later(HOLD_MS + 1);
    expect(await (await slow.again()).pollMessages()).toEqual(["one", "two"]);
    await resume();
    expect((await slow.cursors.units.get("a.log")).value.offset).toBe(8);
  });

  test("that cannot be fetched or understood are an error, never a fresh start", async () => {
    const via = await watchedStorage();
    const first = await blobPipeline("codec => line", { via });
    await first.append("a.log", "one\n");
    await first.poll();
    await first.append("a.log", "two\n");
    const restarted = await first.again();
    via.before = ({ kind, url }) =>
      kind === "table" && url.includes("blob-") && { status: 403, code: "AuthorizationFailure" };
    expect([await restarted.once(), restarted.collected]).toEqual([false, []]);
    via.before = undefined;
    expect(await restarted.pollMessages()).toEqual(["two"]);
    const { etag } = await first.cursors.units.get("a.log");
    await first.cursors.units.put("a.log", { offset: "8" }, etag);
    await expect(restarted.poll()).rejects.toThrow(/cursor of \\"a.log\\" is damaged/);
    expect(restarted.collected).toEqual([]);
  });
});

test("a download that hangs does not hold up a shutdown", async () => {
  const via = await watchedStorage();
  const { upload, runUntilStopped, stop, logs, cursors } = await blobPipeline("codec => line", { via });
  await upload("a.log", "one\n");
  via.before = ({ kind }) => kind === "download" && new Promise(() => stop());
  await runUntilStopped();
  expect(logs.filter((line) => line.startsWith("ERROR"))).toEqual([]);
  expect(await cursors.units.get("a.log")).toBeUndefined();
});

test("after the codec is mended, a growing blob is read on with its header, and nothing is repeated", async () => {
  const first = await blobPipeline("codec => line");
  await first.append("a.csv", "ip;owner\n1;Web\n");
  await first.poll();
  await first.append("a.csv", "2;Data\n3;Mail\n");
  const mended = await first.again("codec => csv { autodetect_column_names => true }");
  expect((await mended.poll()).map(({ fields }) => [fields.ip, fields.owner])).toEqual([
    ["2", "Data"],
    ["3", "Mail"],
  ]);
});

test.each(["upload", "commit"])(
  "a blob that is written again by %s, longer and changed only in the middle, is read again",
  async (way) => {
    const running = await blobPipeline("codec => line quiet_period => 0");
    const write = (lines) =>
      running[way]("a.log", way === "upload" ? `${lines.join("\n")}\n` : [`${lines.join("\n")}\n`]);
    const lines = Array.from({ length: 300 }, (_, index) => `line ${1000 + index}`);
    await write(lines);
    await running.poll();
    await write([...lines.with(150, "mend 1150"), "more"]);
    expect(await running.pollMessages()).toEqual(expect.arrayContaining(["mend 1150", "more"]));
  },
);

test("a block blob that only gains blocks is not downloaded again", async () => {
  const via = await watchedStorage();
  const { commit, poll } = await blobPipeline("codec => line", { via });
  const blocks = ["x\n".repeat(10_000), "one\n", "two\n"];
  for (const count of [1, 2, 3]) {
    await commit("a.log", blocks.slice(0, count));
    via.take();
    expect(await poll()).toHaveLength(count === 1 ? 10_000 : 1);
  }
  expect(via.take("download").reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThan(300);
});

test("a new prefix with start_fresh left in skips nothing", async () => {
  const first = await blobPipeline('codec => line registry_create_policy => "start_fresh"');
  await first.append("app/a.log", "old\n");
  await first.poll();
  await first.append("app/a.log", "new\n");
  const edited = await first.again('codec => line registry_create_policy => "start_fresh" prefix => "app/"');
  expect([await edited.pollMessages(), edited.logs.join()]).toEqual([
    ["new"],
    expect.stringContaining("WARN this input now selects other data"),
  ]);
});
