// The same tests run on the real SDK and on the stand-ins, so that the simulation cannot drift from the service.
import { hash, randomUUID } from "node:crypto";
import { odata } from "@azure/data-tables";
import { describe, expect, test } from "vitest";
import { clientsForConnectionString, openStateAccount } from "../../shared/runtime/state/account.ts";
import { Documents } from "../../shared/runtime/state/documents.ts";
import { RowSet } from "../../shared/runtime/state/row-set.ts";
import { testHost } from "../helpers/pipeline.ts";
import { azurite, uniqueName } from "../helpers/storage.ts";
import { MemoryBlobs } from "./memory-blobs.ts";
import { MemoryTables } from "./memory-tables.ts";
import { Random } from "./random.ts";

const realClients = () => clientsForConnectionString(azurite());

function memoryClients() {
  const tables = new MemoryTables();
  return { table: (name) => tables.client(name), blobs: new MemoryBlobs().service() };
}

const tableName = () => `t${randomUUID().replaceAll("-", "")}`;
const key = (rowKey, partitionKey = "p") => ({ partitionKey, rowKey });
const content = ({ etag, timestamp, "odata.metadata": metadata, ...rest }) => rest;
const blockName = (text) => Buffer.from(text).toString("base64");
const textOf = async (reply) => Buffer.concat(await Array.fromAsync(reply.readableStreamBody)).toString();

async function newTable(clients) {
  const table = clients.table(tableName());
  await table.createTable();
  return table;
}

/** All that the product reads of an error. */
function shapeOf({ name, statusCode, code, details, message }) {
  const index = /^\d+(?=:)/.exec(message)?.[0];
  return { name, statusCode, code, errorCode: details?.errorCode, odataCode: details?.odataError?.code, index };
}

async function refused(request, statusCode, fields) {
  expect(await request.then(() => "no error", shapeOf)).toEqual({ name: "RestError", statusCode, ...fields });
}

const tableRefuses = (request, status, code) => refused(request, status, { errorCode: code, odataCode: code });
const actionFails = (request, status, code, index) => refused(request, status, { code, index: String(index) });
const blobRefuses = (request, status, code) => refused(request, status, { code, errorCode: code });
const refusedWithoutBody = (request, status, code) => refused(request, status, { errorCode: code });

describe.each([
  ["Azurite", realClients],
  ["the stand-ins", memoryClients],
])("%s", (_name, connect) => {
  async function newContainer() {
    const container = connect().blobs.getContainerClient(uniqueName());
    await container.createIfNotExists();
    return container;
  }

  test("a table must be created, which may be done twice", async () => {
    const table = connect().table(tableName());
    await tableRefuses(table.getEntity("p", "a"), 404, "TableNotFound");
    await tableRefuses(table.createEntity(key("a")), 404, "TableNotFound");
    await tableRefuses(table.listEntities().next(), 404, "TableNotFound");
    await actionFails(table.submitTransaction([["create", key("a")]]), 404, "TableNotFound", 0);
    await table.createTable();
    await table.createEntity(key("a"));
    await table.createTable();
    expect(content(await table.getEntity("p", "a"))).toEqual(key("a"));
  });

  test("a row keeps its types, and has an ETag and a timestamp", async () => {
    const table = await newTable(connect());
    const row = { ...key("a"), text: "it's", count: -3, part: 1.5, flag: false, big: 2n ** 40n, at: new Date(5000) };
    const { etag } = await table.createEntity({ ...row, none: null, unset: undefined });
    const found = await table.getEntity("p", "a");
    expect(content(found)).toStrictEqual(row);
    expect(found.etag).toBe(etag);
    expect(found.timestamp).toMatch(/^[\d-]{10}T[\d:]{8}\.\d{7}Z$/);
    for (const filter of ["text eq 'it''s'", "big gt 7L", "part lt 1.75", odata`at eq ${row.at}`])
      expect(await Array.fromAsync(table.listEntities({ queryOptions: { filter } })), filter).toHaveLength(1);
    await tableRefuses(table.createEntity(row), 409, "EntityAlreadyExists");
    await tableRefuses(table.getEntity("p", "b"), 404, "ResourceNotFound");
    await tableRefuses(table.createEntity({ ...key("b"), text: "x".repeat(32_769) }), 400, "PropertyValueTooLarge");
    await expect(table.createEntity(key("a#"))).rejects.toMatchObject({ statusCode: 400 });
  });

  test("writes merge or replace, under an ETag if one is given", async () => {
    const table = await newTable(connect());
    const read = async () => content(await table.getEntity("p", "a"));
    const stale = await table.upsertEntity({ ...key("a"), one: 1 });
    await table.updateEntity({ ...key("a"), two: 2 }, "Merge", { etag: stale.etag });
    await table.upsertEntity({ ...key("a"), one: null, three: 3 }, "Merge");
    expect(await read()).toEqual({ ...key("a"), one: 1, two: 2, three: 3 });
    await table.updateEntity({ ...key("a"), four: 4 }, "Replace", { etag: "*" });
    expect(await read()).toEqual({ ...key("a"), four: 4 });
    const { etag } = await table.upsertEntity(key("a"), "Replace");
    expect(await read()).toEqual(key("a"));
    await tableRefuses(table.updateEntity(key("a"), "Merge", { etag: stale.etag }), 412, "UpdateConditionNotSatisfied");
    await tableRefuses(table.deleteEntity("p", "a", { etag: stale.etag }), 412, "UpdateConditionNotSatisfied");
    await expect(table.updateEntity(key("a"), "Merge", { etag: "x" })).rejects.toMatchObject({ statusCode: 400 });
    await table.deleteEntity("p", "a", { etag });
    await tableRefuses(table.deleteEntity("p", "a"), 404, "ResourceNotFound");
    await tableRefuses(table.updateEntity(key("a")), 404, "ResourceNotFound");
  });

  test("a transaction gives ETags, or fails whole and names the action", async () => {
    const table = await newTable(connect());
    const stale = await table.createEntity(key("a"));
    const { subResponses } = await table.submitTransaction([
      ["update", key("a"), "Replace", { etag: stale.etag }],
      ["create", key("b")],
    ]);
    const before = await Array.fromAsync(table.listEntities());
    expect(subResponses.map(({ etag }) => etag)).toEqual(before.map(({ etag }) => etag));
    const second = (action) => table.submitTransaction([["create", key("c")], action]);
    await actionFails(second(["create", key("a")]), 409, "EntityAlreadyExists", 1);
    await actionFails(second(["update", key("a"), "Merge", stale]), 412, "UpdateConditionNotSatisfied", 1);
    await actionFails(second(["delete", key("d")]), 404, "ResourceNotFound", 1);
    await actionFails(second(["upsert", key("c")]), 400, "InvalidDuplicateRow", 1);
    await expect(second(["create", key("d", "other")])).rejects.toThrow("same partitionKey");
    const tooMany = Array.from({ length: 101 }, (_, index) => ["create", key(`r${index}`)]);
    await actionFails(table.submitTransaction(tooMany), 400, "InvalidInput", 0);
    expect(await Array.fromAsync(table.listEntities())).toEqual(before);
    // The SDK drops the guard of a deletion.
    await table.submitTransaction([["delete", key("a"), undefined, stale]]);
  });

  test("rows come in order, by the page, with the selected properties", async () => {
    const table = await newTable(connect());
    for (const row of [key("a", "q"), key("c"), key("a"), key("b")])
      await table.createEntity({ ...row, one: 1, two: 2 });
    const list = () => table.listEntities({ queryOptions: { select: ["rowKey", "one"] } });
    const first = (await list().byPage({ maxPageSize: 3 }).next()).value;
    expect([...first]).toEqual(["a", "b", "c"].map((rowKey) => ({ etag: expect.any(String), rowKey, one: 1 })));
    const rest = await Array.fromAsync(list().byPage({ continuationToken: first.continuationToken }));
    expect(rest.map((page) => [page.length, page[0].rowKey, page.continuationToken])).toEqual([[1, "a", undefined]]);
    await tableRefuses(table.listEntities({ queryOptions: { filter: "one eq" } }).next(), 400, "InvalidInput");
  });

  test("a container must be created", async () => {
    const { blobs } = connect();
    const container = blobs.getContainerClient(uniqueName());
    const blob = container.getBlockBlobClient("a");
    expect(container.accountName).toBe(blobs.accountName);
    await refusedWithoutBody(blob.getProperties(), 404, "ContainerNotFound");
    await blobRefuses(blob.deleteIfExists(), 404, "ContainerNotFound");
    await blobRefuses(container.listBlobsFlat().next(), 404, "ContainerNotFound");
    expect((await container.createIfNotExists()).succeeded).toBe(true);
    expect((await container.createIfNotExists()).succeeded).toBe(false);
    await refusedWithoutBody(blob.getProperties(), 404, "BlobNotFound");
    await blobRefuses(blob.download(), 404, "BlobNotFound");
    await blobRefuses(blob.getBlockList("committed"), 404, "BlobNotFound");
    await blobRefuses(blob.delete(), 404, "BlobNotFound");
    expect((await blob.deleteIfExists()).succeeded).toBe(false);
  });

  test("an upload shows alike in properties, listings and downloads", async () => {
    const container = await newContainer();
    const blob = container.getBlockBlobClient("a");
    const { etag, lastModified } = await blob.upload("hello", 5);
    const contentMD5 = hash("md5", "hello", "buffer");
    const common = { etag, lastModified, createdOn: lastModified, blobType: "BlockBlob", contentLength: 5, contentMD5 };
    const properties = await blob.getProperties();
    expect(properties).toMatchObject({ ...common, accessTier: "Hot" });
    expect([properties.date.getMilliseconds(), lastModified.getMilliseconds()]).toEqual([0, 0]);
    const [listed] = await Array.fromAsync(container.listBlobsFlat());
    expect(listed).toMatchObject({ name: "a", properties: { ...common, etag: etag.slice(1, -1) } });
    for (const [offset, count, text, contentRange] of [
      [0, undefined, "hello", undefined],
      [1, 2, "el", "bytes 1-2/5"],
      [3, 100, "lo", "bytes 3-4/5"],
      [2, 0, "llo", "bytes 2-4/5"],
    ]) {
      const reply = await blob.download(offset, count);
      expect([await textOf(reply), reply.contentLength, reply.contentRange]).toEqual([text, text.length, contentRange]);
      expect([reply.etag, reply.createdOn, reply.blobContentMD5]).toEqual([etag, lastModified, contentMD5]);
    }
    await blobRefuses(blob.download(6, 1), 416, "InvalidRange");
    expect((await blob.getBlockList("committed")).committedBlocks).toEqual([]);
    expect((await blob.deleteIfExists()).succeeded).toBe(true);
    expect(await Array.fromAsync(container.listBlobsFlat())).toEqual([]);
  });

  test("conditions guard reads and writes", async () => {
    const blob = (await newContainer()).getBlockBlobClient("a");
    const upload = (conditions) => blob.upload("x", 1, { conditions });
    await blobRefuses(upload({ ifMatch: '"0x1"' }), 412, "ConditionNotMet");
    const stale = { ifMatch: (await upload({ ifNoneMatch: "*" })).etag };
    await blobRefuses(upload({ ifNoneMatch: "*" }), 409, "BlobAlreadyExists");
    const { etag } = await upload(stale);
    await blobRefuses(upload(stale), 412, "ConditionNotMet");
    await blobRefuses(blob.download(0, 1, { conditions: stale }), 412, "ConditionNotMet");
    await blobRefuses(blob.delete({ conditions: stale }), 412, "ConditionNotMet");
    await refusedWithoutBody(blob.getProperties({ conditions: stale }), 412, "ConditionNotMet");
    await refusedWithoutBody(blob.download(0, 1, { conditions: { ifNoneMatch: etag } }), 304, "ConditionNotMet");
    expect(await textOf(await blob.download(0, 1, { conditions: { ifMatch: etag } }))).toBe("x");
  });

  test("a block can be put in before the last, as flow logs do", async () => {
    const blob = (await newContainer()).getBlockBlobClient("a");
    const stage = (name, text) => blob.stageBlock(blockName(name), text, text.length);
    await stage("A", "[");
    await stage("Z", "]");
    await refusedWithoutBody(blob.getProperties(), 404, "BlobNotFound");
    const first = await blob.commitBlockList(["A", "Z"].map(blockName));
    await stage("B", "1,2");
    expect((await blob.getProperties()).etag).toBe(first.etag);
    await blobRefuses(blob.commitBlockList([blockName("C")]), 400, "InvalidBlockList");
    const { etag } = await blob.commitBlockList(["A", "B", "Z"].map(blockName));
    const committedBlocks = Object.entries({ A: 1, B: 3, Z: 1 }).map(([id, size]) => ({ name: blockName(id), size }));
    expect(await blob.getBlockList("committed")).toMatchObject({ etag, blobContentLength: 5, committedBlocks });
    expect(await textOf(await blob.download(2, 3))).toBe(",2]");
    expect((await blob.getProperties()).contentMD5).toBeUndefined();
  });

  test("an append blob grows, and has no block list", async () => {
    const container = await newContainer();
    const blob = container.getAppendBlobClient("a");
    await blobRefuses(blob.appendBlock("x", 1), 404, "BlobNotFound");
    expect((await blob.createIfNotExists()).succeeded).toBe(true);
    expect(await textOf(await blob.download())).toBe("");
    await blob.appendBlock("ab", 2);
    expect((await blob.createIfNotExists()).succeeded).toBe(false);
    const appendAt = (appendPosition) => blob.appendBlock("cd", 2, { conditions: { appendPosition } });
    await blobRefuses(appendAt(0), 412, "AppendPositionConditionNotMet");
    const { etag, blobAppendOffset } = await appendAt(2);
    expect(blobAppendOffset).toBe("2");
    expect(await blob.getProperties()).toMatchObject({ etag, blobType: "AppendBlob", contentLength: 4 });
    expect(await textOf(await blob.download(1, 2))).toBe("bc");
    await blobRefuses(container.getBlockBlobClient("a").getBlockList("committed"), 409, "InvalidBlobType");
    await blobRefuses(blob.setAccessTier("Archive"), 400, "AccessTierNotSupportedForBlobType");
  });

  test("an archived blob is seen but not read", async () => {
    const blob = (await newContainer()).getBlockBlobClient("a");
    const { etag } = await blob.upload("x", 1);
    await blob.setAccessTier("Archive");
    expect(await blob.getProperties()).toMatchObject({ etag, accessTier: "Archive" });
    await blobRefuses(blob.download(), 409, "BlobArchived");
    await blobRefuses(blob.upload("y", 1), 409, "BlobArchived");
    await blob.setAccessTier("Hot");
    expect(await textOf(await blob.download())).toBe("x");
  });

  test("blobs are listed by prefix, by folder and by the page", async () => {
    const container = await newContainer();
    for (const name of ["e", "d/c/1", "d/a/2", "d/a/1", "d/b", "c"])
      await container.getBlockBlobClient(name).upload("x", 1);
    const namesIn = ({ segment }) => [...(segment.blobPrefixes ?? []), ...segment.blobItems].map(({ name }) => name);
    const flat = (settings) => Array.fromAsync(container.listBlobsFlat({ prefix: "d/" }).byPage(settings));
    const [first, last] = await flat({ maxPageSize: 3 });
    expect([first, last].map(namesIn)).toEqual([["d/a/1", "d/a/2", "d/b"], ["d/c/1"]]);
    expect([last.continuationToken, last.date]).toEqual(["", expect.any(Date)]);
    expect((await flat({ continuationToken: first.continuationToken })).map(namesIn)).toEqual([["d/c/1"]]);
    const byFolder = () => container.listBlobsByHierarchy("/", { prefix: "d/" });
    const items = await Array.fromAsync(byFolder(), ({ kind, name }) => `${kind} ${name}`);
    expect(items).toEqual(["prefix d/a/", "prefix d/c/", "blob d/b"]);
    expect(await Array.fromAsync(byFolder().byPage({ maxPageSize: 1 }), namesIn)).toEqual([
      ["d/a/"],
      ["d/b"],
      ["d/c/"],
    ]);
  });

  test("a request whose signal has aborted is not sent", async () => {
    const options = { abortSignal: AbortSignal.abort() };
    const table = await newTable(connect());
    const container = await newContainer();
    await expect(table.createEntity(key("a"), options)).rejects.toMatchObject({ name: "AbortError" });
    await expect(container.listBlobsFlat(options).next()).rejects.toMatchObject({ name: "AbortError" });
    await tableRefuses(table.getEntity("p", "a"), 404, "ResourceNotFound");
  });

  test("the product's own state runs on it", async () => {
    const account = openStateAccount(connect(), testHost().host);
    const name = uniqueName();
    const rows = new RowSet(() => account.partition("cursors", name), "cursor");
    const etag = await rows.put("a", { offset: 1 }, undefined);
    expect(await rows.put("a", { offset: 2 }, undefined)).toBeUndefined();
    expect([...(await rows.getMany(["a", "b"])).values()]).toEqual([{ name: "a", value: { offset: 1 }, etag }]);
    const documents = new Documents(async () => account);
    await documents.write(name, [1, 2]);
    expect(await documents.read(name)).toEqual([1, 2]);
  });
});

const VALUES = {
  PartitionKey: ["p", "q"],
  RowKey: ["a", "ab", "b", "b-x", "c", "d"],
  text: ["k", "kk", "m", "it's"],
  count: [-2, 0, 7, 10],
  flag: [true, false],
};

function randomFilter(random, depth = 3) {
  if (depth === 0 || random.chance(0.25)) {
    const name = random.pick(Object.keys(VALUES));
    const operator = random.pick(name === "flag" ? ["eq", "ne"] : ["eq", "ne", "lt", "le", "gt", "ge"]);
    const value = random.pick(VALUES[name]);
    return `${name} ${operator} ${typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : value}`;
  }
  const parts = [randomFilter(random, depth - 1), randomFilter(random, depth - 1)];
  const joined = parts.join(random.pick([" and ", " and ", " or "]));
  return random.chance(0.5) ? `(${joined})` : joined;
}

/** The outcome of each of a seed's requests, without the ETags and times, which must differ. */
async function playTable(clients, seed) {
  const table = await newTable(clients);
  const random = new Random(seed);
  const etags = new Map();

  function randomAction(partitionKey, rowKey) {
    const entity = key(rowKey, partitionKey);
    for (const name of ["text", "count", "flag"]) if (random.chance(0.6)) entity[name] = random.pick(VALUES[name]);
    const etag = random.pick(["*", ...(etags.get(partitionKey + rowKey) ?? []).slice(-2)]);
    const kind = random.pick(["create", "update", "upsert", "upsert", "delete"]);
    return [kind, entity, random.pick(["Merge", "Replace"]), { etag }];
  }

  function remember({ partitionKey, rowKey }, { etag }) {
    if (etag) etags.set(partitionKey + rowKey, [...(etags.get(partitionKey + rowKey) ?? []), etag]);
    return Boolean(etag);
  }

  async function write([kind, entity, mode, guard]) {
    if (kind === "delete") return remember(entity, await table.deleteEntity(entity.partitionKey, entity.rowKey, guard));
    if (kind === "create") return remember(entity, await table.createEntity(entity));
    if (kind === "update") return remember(entity, await table.updateEntity(entity, mode, guard));
    return remember(entity, await table.upsertEntity(entity, mode));
  }

  async function transact(partitionKey) {
    const rowKeys = new Set([random.pick(VALUES.RowKey), random.pick(VALUES.RowKey), random.pick(VALUES.RowKey)]);
    const actions = [...rowKeys].map((rowKey) => randomAction(partitionKey, rowKey));
    const { subResponses } = await table.submitTransaction(actions);
    return subResponses.map((reply, index) => [reply.status, remember(actions[index][1], reply)]);
  }

  async function query() {
    const filter = randomFilter(random);
    const pages = table.listEntities({ queryOptions: { filter } }).byPage({ maxPageSize: random.between(2, 8) });
    return { filter, pages: await Array.fromAsync(pages, (page) => page.map(content)) };
  }

  const writeOne = (partitionKey) => write(randomAction(partitionKey, random.pick(VALUES.RowKey)));
  const outcomes = [];
  for (let step = 0; step < 150; step++) {
    const request = random.pick([writeOne, writeOne, transact, query, query]);
    outcomes.push(await request(random.pick(VALUES.PartitionKey)).catch(shapeOf));
  }
  return outcomes;
}

test.each([1, 2])("random table requests have the same outcomes on both, with seed %i", async (seed) => {
  const real = await playTable(realClients(), seed);
  expect(new Set(real.map(({ statusCode }) => statusCode))).toEqual(new Set([undefined, 404, 409, 412]));
  expect(await playTable(memoryClients(), seed)).toEqual(real);
});
