import { describe, expect, test } from "vitest";
import { parseRegistry } from "../../../../shared/plugins/inputs/azure-blob-storage/registry.ts";
import { blobPipeline, distinctIds, flowBlob, watchedStorage } from "./support.ts";

function marshalInteger(value) {
  if (value < 123) return [value && value + 5];
  const bytes = [0, 8, 16, 24].map((shift) => (value >> shift) & 255);
  while (bytes.at(-1) === 0) bytes.pop();
  return [bytes.length, ...bytes];
}

/** A registry as Ruby dumps it: a symbol is spelled once, and is a reference after that. */
function registryOf(offsets) {
  const symbols = [];
  const counted = (text) => [...marshalInteger(Buffer.byteLength(text)), ...Buffer.from(text)];
  const symbol = (name) =>
    symbols.includes(name)
      ? [0x3b, ...marshalInteger(symbols.indexOf(name))]
      : symbols.push(name) && [0x3a, ...counted(name)];
  const entries = Object.entries(offsets).flatMap(([name, offset]) => [
    ...[0x49, 0x22, ...counted(name), 6, ...symbol("E"), 0x54],
    ...[
      0x7b,
      7,
      ...symbol("offset"),
      0x69,
      ...marshalInteger(offset),
      ...symbol("length"),
      0x69,
      ...marshalInteger(offset),
    ],
  ]);
  return Buffer.from([4, 8, 0x7b, ...marshalInteger(Object.keys(offsets).length), ...entries]);
}

describe("Logstash's registry", () => {
  test("is imported once, so that the switch neither skips nor repeats", async () => {
    const via = await watchedStorage();
    const { container, upload, poll, again, deadLetters } = await blobPipeline("codec => flowlog", { via });
    const [finished, grown, unread, unknown] = [1, 2, 3, 4].map((seed) => flowBlob(container, { seed }));
    for (const flow of [finished, grown, unread, unknown]) await flow.grow(flow === unknown ? 1 : 10);
    const offsets = { [finished.name]: finished.blob.size, [grown.name]: grown.blob.size, [unread.name]: 0 };
    await upload("data/registry.dat", registryOf(offsets));
    await grown.grow(100);
    expect([(await poll()).length, await deadLetters()]).toEqual([111, []]);
    expect(via.take("download").filter(({ url }) => url.includes(finished.name))).toEqual([]);
    await upload("data/registry.dat", "not read again");
    await finished.grow(7);
    expect(await (await again()).poll()).toHaveLength(7);
  });

  test("on local disk wins, may be a byte short, and leaves the header known", async () => {
    const read = "#Fields: message\r\nold\r\n";
    const files = { "state/main": registryOf({ "a.log": read.length - 1 }) };
    const { upload, pollMessages } = await blobPipeline('codec => w3c registry_local_path => "state"', { files });
    await upload("data/registry.dat", registryOf({}));
    await upload("a.log", `${read}new\r\n`);
    expect(await pollMessages()).toEqual(["new"]);
  });

  test("that is damaged or cannot be fetched is an error, and nothing is read until it is mended", async () => {
    const via = await watchedStorage();
    const { upload, poll, pollMessages, collected } = await blobPipeline("codec => line", { via });
    await upload("a.log", "old\nnew\n");
    await upload("data/registry.dat", registryOf({ "a.log": 4 }).subarray(0, -3));
    await expect(poll()).rejects.toThrow(/registry .*data\/registry.dat cannot be read: it is cut short at byte/);
    await upload("data/registry.dat", registryOf({ "a.log": 4 }));
    via.before = ({ url }) => url.includes("registry.dat") && { status: 403, code: "AuthorizationFailure" };
    await expect(poll()).rejects.toThrow(/cannot read .*registry.dat: 403/);
    expect(collected).toEqual([]);
    via.before = undefined;
    expect(await pollMessages()).toEqual(["new"]);
  });

  test.each(["azure_blob_storage", "azureblob"])("of either plugin is never an event of %s", async (input) => {
    const { upload, pollMessages, deadLetters } = await blobPipeline('codec => line registry_path => "none"', {
      input,
    });
    const json = JSON.stringify({ "é.log": { file_path: "é.log", etag: "0x1", reader: null, offset: 4, gen: 0 } });
    await upload("data/registry", "{}");
    await upload("data/registry.dat", registryOf({}));
    await upload("other/json", json);
    await upload("other/marshal", registryOf({ "a.log": 4 }));
    await upload("a.log", '{"a":{"file_path":"b","etag":"c"}}');
    expect([await pollMessages(), await deadLetters()]).toEqual([['{"a":{"file_path":"b","etag":"c"}}'], []]);
  });

  test("may hold big integers, object references and thousands of blobs", async () => {
    const shared = '\x04\b{\x07"\x06a{\x06:\x0boffsetl+\x08\x01\0\0\0\x01\0"\x06b@\x07';
    expect(Object.fromEntries(parseRegistry(Buffer.from(shared, "latin1"), ""))).toEqual({
      a: 2 ** 32 + 1,
      b: 2 ** 32 + 1,
    });
    const { upload, pollMessages } = await blobPipeline("codec => line");
    await upload(
      "data/registry.dat",
      registryOf(Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`é${index}`, 4]))),
    );
    await Promise.all([1, 2222, 4999].map((index) => upload(`é${index}`, "old\nnew\n")));
    expect(await pollMessages()).toEqual(["new", "new", "new"]);
  });
});

describe("registry_create_policy", () => {
  const policy = (name) => `codec => line registry_create_policy => ${name}`;

  test("start_fresh skips what exists, once, even when workers start together", async () => {
    const first = await blobPipeline(policy("start_fresh"));
    await first.append("a.log", "old\nhal");
    const workers = [first, await first.again(), await first.again()];
    expect(await Promise.all(workers.map(({ poll }) => poll()))).toEqual([[], [], []]);
    await first.append("a.log", "f\nnew\n");
    await first.upload("b.log", "another\n");
    expect(await (await first.again()).pollMessages()).toEqual(["another", "half", "new"]);
    for (const { poll } of workers) expect(await poll()).toEqual([]);
  });

  test("start_over reads everything once each time that the setting changes to it", async () => {
    const first = await blobPipeline(policy("resume"));
    await first.upload("a/2020/01/01/00/a.log", "one\ntwo\n");
    await first.upload("data/registry.dat", registryOf({ "a/2020/01/01/00/a.log": 4 }));
    const runs = [await first.poll(), await first.poll()];
    for (const name of ["start_over", "start_over", "resume", "start_over"])
      runs.push(await (await first.again(policy(name))).poll());
    expect(runs.map(({ length }) => length)).toEqual([1, 0, 2, 0, 0, 2]);
    expect(distinctIds(runs.flat())).toBe(2);
  });
});
