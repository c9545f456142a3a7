import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { sortKeyOf } from "../../../../shared/plugins/inputs/azure-blob-storage/dated.ts";
import { later } from "../../../helpers/durable-host.ts";
import { blobPipeline, totalBytes, watchedStorage } from "./support.ts";

const LAYOUT_EXPIRES_MS = 601_000;
const DONE = { offset: 2, state: {}, epoch: 0, status: "done", version: { etag: "1", size: 2 } };

function nameOf(resource, ms = Date.now()) {
  const [year, month, day, hour] = new Date(ms).toISOString().split(/[-T:]/);
  return `resourceId=/N${resource}/y=${year}/m=${month}/d=${day}/h=${hour}/a.log`;
}

const liveNames = (count) => Array.from({ length: count }, (_, resource) => nameOf(resource));

/** Lists `names`, which Azurite would take long to store and to list. `before(query)` can stall a listing, or give a status. */
async function listedPipeline(names, sizes = { smallContainer: 10 }) {
  const source = { names, lists: 0, before: undefined };
  const server = createServer(async ({ url }, response) => {
    const query = new URL(url, "http://127.0.0.1").searchParams;
    if (query.get("comp") !== "list") return void response.writeHead(404).end();
    source.lists++;
    const status = await source.before?.(query);
    if (status) return void response.writeHead(status).end();
    const prefix = query.get("prefix") ?? "";
    const itemOf = (name) =>
      query.has("delimiter")
        ? `<BlobPrefix><Name>${name.slice(0, name.indexOf("/", prefix.length) + 1)}</Name></BlobPrefix>`
        : `<Blob><Name>${name}</Name><Properties><Etag>1</Etag><Content-Length>2</Content-Length></Properties></Blob>`;
    const items = [...new Set(source.names.filter((name) => name.startsWith(prefix)).map(itemOf))];
    const page = items.slice(0, Number(query.get("maxresults")));
    const next = page.length < items.length ? "more" : "";
    response.writeHead(200, { "content-type": "application/xml" });
    response.end(
      `<EnumerationResults><Blobs>${page.join("")}</Blobs><NextMarker>${next}</NextMarker></EnumerationResults>`,
    );
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const via = await watchedStorage();
  const SOURCE = via.connection.replace(/(BlobEndpoint=http:\/\/[^:]+:)\d+/, `$1${server.address().port}`);
  const { input, cursors } = await blobPipeline("codec => line", { via, sizes, env: { SOURCE } });
  return {
    source,
    input,
    cursors,
    live: () => input.trigger.live(cursors),
    sweep: () => Array.fromAsync(input.trigger.live(cursors), ({ unit }) => unit),
    /** Gives every blob a cursor. Returns what tells the requests for cursors that some work makes, and the rows that they give. */
    async markRead() {
      const partition = await cursors.partition();
      const writes = (await Promise.all(names.map((name) => cursors.units.writes(name, DONE, undefined)))).flat();
      while (writes.length > 0) await partition.submit(writes.splice(0, 100));
      const callsOf = async (work) => {
        via.take();
        await work();
        return via.take("table").filter(({ url }) => url.includes("'blob-"));
      };
      const rowBytes = totalBytes(await callsOf(() => cursors.units.getMany(names))) / names.length;
      return async (work) => {
        const calls = await callsOf(work);
        return { requests: calls.length, rows: Math.round(totalBytes(calls) / rowBytes) };
      };
    },
  };
}

/** Five past, so that the hour does not turn within a test. */
const earlyInAnHour = () => later(3_900_000 - (Date.now() % 3_600_000));

test.each([30, 300])("a sweep fetches each of %i cursors once, whether or not it discovers folders", async (count) => {
  earlyInAnHour();
  const { source, sweep, markRead } = await listedPipeline(liveNames(count));
  const costOf = await markRead();
  const costs = [await costOf(sweep)];
  source.lists = 0;
  costs.push(await costOf(sweep));
  expect(source.lists).toBe(2 * count);
  later(LAYOUT_EXPIRES_MS);
  costs.push(await costOf(sweep));
  for (const { rows, requests } of costs) {
    expect(rows).toBe(count);
    expect(requests).toBe(1);
  }
});

test.each([8, 40])("%i live blobs come in the order of their cursors", async (count) => {
  earlyInAnHour();
  const names = liveNames(count / 2).flatMap((name, resource) => [nameOf(resource, Date.now() - 3_600_000), name]);
  const { sweep } = await listedPipeline(names);
  for (let round = 0; round < 2; round++) expect((await sweep()).map(sortKeyOf)).toEqual(names.map(sortKeyOf).sort());
});

test("known folders do not wait for a rediscovery, after which only new ones are listed", async () => {
  earlyInAnHour();
  const { source, sweep, live } = await listedPipeline(liveNames(20));
  await sweep();
  later(LAYOUT_EXPIRES_MS);
  source.names.push(nameOf("new"));
  source.lists = 0;
  const blobs = live();
  for (let known = 0; known < 20; known++) await blobs.next();
  expect(source.lists).toBe(40);
  expect(await Array.fromAsync(blobs, ({ unit }) => unit)).toEqual([nameOf("new")]);
  expect(await sweep()).toHaveLength(21);
});

test("a container that has become small is listed in one request again", async () => {
  earlyInAnHour();
  const { source, sweep } = await listedPipeline(liveNames(20));
  await sweep();
  later(LAYOUT_EXPIRES_MS);
  source.names = [nameOf(0), nameOf("new")];
  expect(await sweep()).toEqual(source.names);
  source.lists = 0;
  expect([(await sweep()).length, source.lists]).toEqual([2, 1]);
});

test.each([
  ["discovery", (query) => query.get("prefix") === "resourceId=/N0/"],
  ["listing", (query) => query.get("prefix")?.endsWith(nameOf(0, Date.now() - 3_600_000).slice(-30, -5))],
])("a %s that stalls, and then fails, hands on what it has", async (_, isSlow) => {
  earlyInAnHour();
  const { source, live } = await listedPipeline(liveNames(40));
  const stalled = Promise.withResolvers();
  source.before = (query) => isSlow(query) && stalled.promise;
  const blobs = live();
  expect((await blobs.next()).value.unit).toBeOneOf(source.names);
  stalled.resolve(403);
  await expect(Array.fromAsync(blobs)).rejects.toThrow(/cannot list/);
});

test("a listing that fails first hands on what it has", async () => {
  earlyInAnHour();
  const { source, sweep, live } = await listedPipeline(liveNames(40));
  await sweep();
  source.lists = 0;
  source.before = () => source.lists > 16 && 403;
  const found = [];
  await expect(Array.fromAsync(live(), (blob) => found.push(blob))).rejects.toThrow(/cannot list/);
  expect(found).toHaveLength(16);
});

test.each([4, 16, 40])(
  "a page of one of %i resources fetches a bounded number of rows for each blob",
  async (resources) => {
    const hours = 100;
    const names = Array.from({ length: resources * hours }, (_, index) =>
      nameOf(Math.floor(index / hours), Date.UTC(2020, 0, 1, index % hours)),
    );
    const { input, cursors, markRead } = await listedPipeline(names, { pageSize: hours });
    const costOf = await markRead();
    const { rows } = await costOf(() => input.trigger.backlog(cursors, undefined));
    expect(rows).toBeLessThanOrEqual(17 * hours + 1000);
  },
);
