// What Azurite cannot vouch for: Azure's further limits, and the stand-ins' hooks and back doors.
import { describe, expect, test } from "vitest";
import { MemoryBlobs } from "./memory-blobs.ts";
import { MemoryTables } from "./memory-tables.ts";
import { Random } from "./random.ts";

const key = (rowKey, partitionKey = "p") => ({ partitionKey, rowKey });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const properties = (count, value, stem = "p") => Object.fromEntries(times(count, (index) => [stem + index, value]));
const pageLengths = (listing, settings) =>
  Array.fromAsync(listing.byPage(settings), (page) => (page.segment?.blobItems ?? page).length);

const refused = (request, statusCode, errorCode) =>
  expect(request).rejects.toMatchObject({ statusCode, details: { errorCode } });

function newTable(options, rows = 0) {
  const tables = new MemoryTables(options);
  for (let index = 0; index < rows; index++) tables.put("t", key(`r${index}`));
  return { tables, table: tables.client("t") };
}

function newContainer(options, count = 0) {
  const blobs = new MemoryBlobs(options);
  for (let index = 0; index < count; index++) blobs.put("c", `b${index}`, "x");
  return { blobs, container: blobs.service().getContainerClient("c") };
}

describe("limits", () => {
  const longest = "x".repeat(32_768);

  test.each([
    ["OutOfRangeInput", key("a b"), ...[..."/\\#?\t\x7f\x9f"].map((character) => key(`a${character}`))],
    ["KeyValueTooLarge", key("k".repeat(1024)), key("k".repeat(1025)), key("a", "k".repeat(1025))],
    ["PropertyValueTooLarge", { text: longest }, { text: `${longest}x` }],
    ["PropertyNameInvalid", { a_1: 1 }, { "a-1": 1 }],
    ["EntityTooLarge", properties(15, longest), properties(16, longest)],
    ["TooManyProperties", properties(252, 1), properties(253, 1)],
    ["InvalidInput", { most: 2 ** 31 - 1, least: -(2 ** 31), big: 2n ** 31n }, { count: 2 ** 31 }],
  ])("an entity is refused with %s", async (code, allowed, ...others) => {
    const { table } = newTable({}, 1);
    await table.createEntity({ ...key("a"), ...allowed });
    for (const other of others) await refused(table.createEntity({ ...key("b"), ...other }), 400, code);
  });

  test("a merge is judged by the entity that it leaves", async () => {
    const { table } = newTable({}, 1);
    await table.upsertEntity({ ...key("a"), ...properties(200, 1) });
    await refused(table.upsertEntity({ ...key("a"), ...properties(53, 1, "q") }), 400, "TooManyProperties");
  });

  test("a transaction holds 4 MiB", async () => {
    const { table } = newTable({}, 1);
    const actions = (count) => times(count, (index) => ["upsert", { ...key(`r${index}`), ...properties(2, longest) }]);
    await table.submitTransaction(actions(63));
    const error = { statusCode: 413, code: "RequestBodyTooLarge" };
    await expect(table.submitTransaction(actions(64))).rejects.toMatchObject(error);
  });

  test("a filter holds 15 comparisons, and no plain number beyond Int32", async () => {
    const { table } = newTable({}, 20);
    const query = (filter) => Array.fromAsync(table.listEntities({ queryOptions: { filter } }));
    const anyOf = (count) => times(count, (index) => `RowKey eq 'r${index}'`).join(" or ");
    expect(await query(anyOf(15))).toHaveLength(15);
    await refused(query(anyOf(16)), 400, "InvalidInput");
    await refused(query("count lt 2147483648"), 400, "InvalidInput");
  });

  test("a page holds 1,000 rows or 5,000 blobs", async () => {
    const { table } = newTable({}, 1001);
    expect(await pageLengths(table.listEntities())).toEqual([1000, 1]);
    await refused(pageLengths(table.listEntities(), { maxPageSize: 1001 }), 400, "InvalidInput");
    const { container } = newContainer({}, 5001);
    expect(await pageLengths(container.listBlobsFlat(), { maxPageSize: 9000 })).toEqual([5000, 1]);
  });

  test("a partition takes 2,000 entities a second, if asked to", async () => {
    let nowMs = 0;
    const { table } = newTable({ throttle: true, now: () => nowMs }, 1900);
    await Array.fromAsync(table.listEntities());
    await table.submitTransaction(times(100, (index) => ["upsert", key(`r${index}`)]));
    await refused(table.getEntity("p", "r0"), 503, "ServerBusy");
    await table.createEntity(key("a", "other"));
    nowMs = 1000;
    await table.getEntity("p", "r0");
  });

  test("a range may not start at the end", async () => {
    const { blobs, container } = newContainer({}, 1);
    blobs.put("c", "empty", "");
    await refused(container.getBlobClient("b0").download(1, 5), 416, "InvalidRange");
    await refused(container.getBlobClient("empty").download(0, 5), 416, "InvalidRange");
  });
});

describe("hooks", () => {
  test("short and empty pages lose and repeat nothing", async () => {
    const random = new Random(1);
    const pageSize = () => random.below(3);
    const { tables, table } = newTable({ pageSize }, 30);
    const { blobs, container } = newContainer({ pageSize }, 30);
    expect(await pageLengths(table.listEntities())).toContain(0);
    expect(await pageLengths(container.listBlobsFlat())).toContain(0);
    expect(await Array.fromAsync(table.listEntities())).toEqual(tables.rows("t"));
    expect(await Array.fromAsync(container.listBlobsFlat(), ({ name }) => name)).toEqual(blobs.names("c"));
  });

  test("the transport sees each request, with its rows and bytes", async () => {
    const seen = [];
    async function transport(request, act) {
      seen.push(request);
      return act();
    }
    await Array.fromAsync(newTable({ transport, account: "state" }, 3).table.listEntities());
    await newContainer({ transport }, 1).container.getBlobClient("b0").download();
    expect(seen).toMatchObject([
      { service: "table", account: "state", operation: "listEntities", table: "t", rows: 3 },
      { service: "blob", operation: "download", container: "c", name: "b0", bytes: 1 },
    ]);
  });

  test("a request can land late, and twice, as it was sent", async () => {
    let land;
    const transport = async (_request, act) => {
      land = act;
    };
    const { tables, table } = newTable({ transport }, 1);
    const entity = { ...key("a"), count: 1 };
    await table.createEntity(entity);
    entity.count = 2;
    land();
    expect(land).toThrow("EntityAlreadyExists");
    expect(tables.rows("t", "RowKey eq 'a'")).toMatchObject([{ count: 1 }]);
  });

  test("a slow body is of the version that was asked for", async () => {
    async function* stream(_request, bytes) {
      for (const byte of bytes) yield Buffer.of(byte);
    }
    const { blobs, container } = newContainer({ stream });
    blobs.append("c", "a", "12");
    const reply = await container.getBlobClient("a").download();
    blobs.append("c", "a", "3");
    expect(await Array.fromAsync(reply.readableStreamBody, String)).toEqual(["1", "2"]);
  });
});

test("ETags differ while time stands still", async () => {
  const { tables } = newTable({ now: () => 5 }, 10_010);
  expect(new Set(tables.rows("t").map(({ etag }) => etag)).size).toBe(10_010);
});

test("the back doors change what clients see", async () => {
  let nowMs = 1500;
  const { blobs, container } = newContainer({ now: () => nowMs });
  const blob = container.getBlobClient("a");
  blobs.commitBlocks("c", "a", [{ name: "end", body: "]" }]);
  nowMs = 3999;
  blobs.commitBlocks("c", "a", [{ name: "start", body: "[" }, { name: "end" }]);
  expect(String(blobs.read("c", "a"))).toBe("[]");
  expect(await blob.getProperties()).toMatchObject({ createdOn: new Date(1000), lastModified: new Date(3000) });
  blobs.archive("c", "a");
  await refused(blob.download(), 409, "BlobArchived");
  blobs.rehydrate("c", "a");
  await blob.download();
  blobs.remove("c", "a");
  await refused(blob.download(), 404, "BlobNotFound");
  blobs.removeContainer("c");
  await refused(blob.download(), 404, "ContainerNotFound");
  const { tables, table } = newTable({}, 1);
  tables.remove("t", "p", "r0");
  await refused(table.getEntity("p", "r0"), 404, "ResourceNotFound");
  tables.removeTable("t");
  await refused(table.getEntity("p", "r0"), 404, "TableNotFound");
});
