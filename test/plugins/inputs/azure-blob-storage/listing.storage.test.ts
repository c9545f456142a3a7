import { createServer } from "node:http";
import { BlobServiceClient } from "@azure/storage-blob";
import { describe, expect, onTestFinished, test } from "vitest";
import { growingLog } from "../../../helpers/flows.ts";
import { azurite, newContainer, statefulPipeline, uniqueName } from "../../../helpers/storage.ts";
import { blobPipeline, watchedStorage } from "./support.ts";

const HOUR_MS = 3_600_000;

function datedName(resource, ms, labelled = true) {
  const [year, month, day, hour] = new Date(ms).toISOString().split(/[-T:]/);
  return labelled
    ? `resourceId=/SUBSCRIPTIONS/S/NSG/${resource}/y=${year}/m=${month}/d=${day}/h=${hour}/m=00/PT1H.json`
    : `${resource}/${year}/${month}/${day}/${hour}/a.log`;
}

async function uploadAll({ upload }, names, content = "") {
  for (let from = 0; from < names.length; from += 20)
    await Promise.all(names.slice(from, from + 20).map((name) => upload(name, content)));
}

const oldNames = (count) => Array.from({ length: count }, (_, hour) => datedName("A", Date.UTC(2020, 0, 1, hour)));

test("in a large container, live blobs are found by their hour's prefix, and the backlog goes page by page", async () => {
  const via = await watchedStorage();
  const running = await blobPipeline("codec => line", { via, sizes: { smallContainer: 10, pageSize: 25 } });
  const { input, cursors } = running;
  const now = Date.now();
  const live = [datedName("A", now), datedName("B", now), datedName("shop", now, false)];
  const others = [...oldNames(60), datedName("A", now - 3 * HOUR_MS), "undated.log"];
  await uploadAll(running, [...live, ...others], "x\n");
  for (const sweep of ["first", "second"]) {
    expect((await Array.fromAsync(input.trigger.live(cursors), ({ unit }) => unit)).sort()).toEqual(live);
    const listings = via.take("list");
    // The last hour's three folders are listed only now and then.
    if (sweep === "second")
      expect(listings.map(({ url }) => /prefix=[^&]*\d\d\/(?:&|$)/.test(url))).toBeOneOf(
        [3, 6].map((count) => Array(count).fill(true)),
      );
  }
  const pages = [await input.trigger.backlog(cursors, undefined)];
  while (pages.at(-1).next) pages.push(await (await running.again()).input.trigger.backlog(cursors, pages.at(-1).next));
  expect(pages.map(({ units }) => units.length)).toEqual([25, 25, 15]);
  expect(await running.poll()).toHaveLength(65);
});

test("a blob that changes on a page already listed is found by the next pass", async () => {
  const via = await watchedStorage();
  const running = await blobPipeline("codec => line", { via, sizes: { smallContainer: 2, pageSize: 3 } });
  const names = oldNames(6);
  for (const name of names) await running.append(name, "old\n");
  await running.poll();
  await running.poll();
  via.before = async ({ url }) => {
    if (!url.includes("marker=")) return;
    via.before = undefined;
    await running.append(names[0], "first page\n");
    await running.append(names[5], "second page\n");
  };
  expect([await running.pollMessages(), await running.pollMessages()]).toEqual([["second page"], ["first page"]]);
});

test("a pass over finished blobs reads few rows, even in a new process, and still sees one change", async () => {
  const via = await watchedStorage();
  const first = await blobPipeline("codec => line registry_create_policy => start_fresh", { via });
  const names = oldNames(200);
  await uploadAll(first, names, "old\n");
  await first.poll();
  const restarted = await first.again();
  via.take();
  expect((await restarted.input.trigger.backlog(restarted.cursors, undefined)).units).toEqual([]);
  expect(via.take("table").length).toBeLessThan(15);
  await first.upload(names[100], "old\nnew\n");
  expect(await restarted.pollMessages()).toContain("new");
});

test("start_fresh knows blobs past the pages that it lists by their dates", async () => {
  const running = await blobPipeline("codec => line registry_create_policy => start_fresh", { sizes: { pageSize: 1 } });
  const names = oldNames(45);
  await uploadAll(running, names, "old\n");
  // Dates have whole seconds.
  await new Promise((resolve) => setTimeout(resolve, 1100));
  expect(await running.poll()).toEqual([]);
  await running.upload(names[44], "new\n");
  expect(await running.pollMessages()).toEqual(["new"]);
});

test("prefix and path_filters choose the blobs", async () => {
  const running = await blobPipeline(
    'codec => line prefix => "in/" path_filters => ["*/*.{log,txt}", "in/(a)/**/*.json"]',
  );
  const chosen = ["in/(a)/b/c/d.json", "in/(a)/d.json", "in/a #?%.log", "in/b.txt"];
  for (const name of [...chosen, "in/a/d.json", "in/deep/a.log", "in/a.LOG", "out/a.log"])
    await running.upload(name, `${name}\n`);
  expect(await running.pollMessages()).toEqual(chosen);
  expect(running.input.source).toMatch(/^\w+\/logs-[\w-]+\/in\/$/);
});

test("a container that does not exist yet is idle, with one warning", async () => {
  const container = BlobServiceClient.fromConnectionString(azurite()).getContainerClient(uniqueName());
  const { poll, pollMessages, upload, logs, input, cursors } = await blobPipeline("codec => line", { container });
  expect([await poll(), await poll(), (await input.progress(cursors)).bytesBehind]).toEqual([[], [], 0]);
  expect(logs.filter((line) => /^(WARN|ERROR)/.test(line))).toEqual([expect.stringContaining("does not exist")]);
  await container.create();
  await upload("a.log", "one\n");
  expect(await pollMessages()).toEqual(["one"]);
});

test("progress counts unread bytes and changes nothing", async () => {
  const { append, upload, poll, input, cursors } = await blobPipeline("codec => line");
  await append("a.log", "one\n");
  await upload(oldNames(1)[0], "older\n");
  expect(await input.progress(cursors)).toMatchObject({
    cursor: "2 blobs have unread bytes",
    bytesBehind: 10,
    atLeast: false,
  });
  expect(await Array.fromAsync(cursors.notes.list())).toEqual([]);
  await poll();
  expect(await input.progress(cursors)).toMatchObject({ cursor: "every blob is read", bytesBehind: 0, lagSeconds: 0 });
  await append("a.log", "two\n");
  expect((await input.progress(cursors)).bytesBehind).toBe(4);
});

test("lag tells a stalled flow log from a quiet one", async () => {
  const container = await newContainer();
  const { poll, input, cursors } = await blobPipeline("codec => flowlog", { container });
  const log = growingLog(container, "vnet", 1);
  await log.grow(1);
  await poll();
  const { value, etag } = await cursors.units.get(log.name);
  await cursors.units.put(
    log.name,
    { ...value, version: { ...value.version, modifiedMs: Date.now() - 1_800_000 } },
    etag,
  );
  const lagMinutes = async () => Math.round((await input.progress(cursors)).lagSeconds / 60);
  await log.grow(1);
  expect(await lagMinutes()).toBe(0);
  for (let minute = 1; minute <= 10; minute++) await log.grow(1);
  expect(await lagMinutes()).toBe(10);
});

test("debug_until and debug_timer log reads and times", async () => {
  const { append, poll, logs } = await blobPipeline("codec => line debug_until => 2 debug_timer => true");
  for (let round = 0; round < 3; round++) {
    await append("a.log", "x\n");
    await poll();
  }
  const count = (pattern) => logs.filter((line) => pattern.test(line)).length;
  expect([count(/^INFO reading .*a\.log/), count(/^INFO read a slice .* ms=\d/)]).toEqual([2, 3]);
});

describe("signing in", () => {
  const part = (name) => new RegExp(`${name}=([^;]+)`).exec(azurite())[1];
  const pipelineOf = (settings, options) =>
    statefulPipeline(`input { azure_blob_storage { codec => line ${settings} } } output { collect {} }`, options);

  test("a key and a SAS token read the same ids, and a wrong key is reported without being shown", async () => {
    const container = await newContainer();
    await container.getBlockBlobClient("a.log").upload("one\n", 4);
    const sas = new URL(
      await container.generateSasUrl({ permissions: "rl", expiresOn: new Date(Date.now() + HOUR_MS) }),
    ).search;
    const common = `connection_string => "" storageaccount => "${part("AccountName")}" endpoint => "${part("BlobEndpoint")}" container => "${container.containerName}"`;
    const ids = [];
    for (const secret of [
      `access_key => "${part("AccountKey")}"`,
      `sas_token => "${sas}" access_key => "d3Jvbmcga2V5"`,
    ]) {
      const { once, collected } = await pipelineOf(`${common} ${secret}`);
      expect(await once()).toBe(true);
      ids.push(...collected.map(({ id }) => id));
    }
    expect(ids).toEqual([expect.any(String), ids[0]]);
    const wrong = await pipelineOf(`${common} access_key => "d3Jvbmcga2V5"`);
    expect(await wrong.once()).toBe(false);
    expect(wrong.logs.join("\n")).toMatch(/unauthorized/);
    expect(wrong.logs.join("\n")).not.toContain("d3Jvbmcga2V5");
  });

  test.each([
    ["an account name", 'storageaccount => "flowlogs" endpoint => "URL"'],
    ["an endpoint", 'connection_string => "BlobEndpoint=URL/"'],
  ])("%s alone asks the identity for a storage token", async (_name, settings) => {
    const scopes = [];
    const credential = { getToken: async (asked) => scopes.push(asked) && Promise.reject(new Error("no token today")) };
    const server = createServer();
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    const endpoint = `https://127.0.0.1:${server.address().port}/flowlogs`;
    const { once, logs } = await pipelineOf(settings.replace("URL", endpoint), { credential });
    expect(await once()).toBe(false);
    expect(scopes.flat()).toContain("https://storage.azure.com/.default");
    expect(logs.join("\n")).toMatch(/unauthorized.*no token today/);
  });
});
