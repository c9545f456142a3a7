import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { readShared } from "../../../shared/engines/lookup/shared-bytes.ts";
import { filters, refusal } from "../../helpers/pipeline.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

async function watching(body, name, content) {
  const { run, directory, logs } = await filters(body, { files: { [name]: content } });
  const path = join(directory, name);
  const after = async (seconds, ...keys) => {
    vi.setSystemTime(Date.now() + seconds * 1000);
    return (await run(...keys.map((k) => ({ k })))).map(({ t }) => t);
  };
  return { path, after, warnings: () => logs.filter((line) => line.startsWith("WARN")) };
}

const dictionary = (more) =>
  watching(`translate { source => k target => t dictionary_path => "d.json" ${more} }`, "d.json", '{"a":1,"b":1}');

test.each([
  ["", [1, 2]],
  ["refresh_behaviour => replace", [undefined, 2]],
  ["refresh_interval => 0", [1, 1]],
])("a changed dictionary counts once the interval has passed: %s", async (more, expected) => {
  const { path, after } = await dictionary(more);
  writeFileSync(path, '{"b":2}');
  expect(await after(299, "a", "b")).toEqual([1, 1]);
  expect(await after(1, "a", "b")).toEqual(expected);
});

test.each([
  ["cut short", (path) => writeFileSync(path, '{"a":2,'), "is not valid JSON"],
  ["empty", (path) => writeFileSync(path, ""), "is empty"],
  ["gone", rmSync, "there is no such file"],
])("a file that is %s leaves the last good copy in use, until it is mended", async (_name, spoil, cause) => {
  const { path, after, warnings } = await dictionary("refresh_behaviour => replace");
  spoil(path);
  expect(await after(300, "a")).toEqual([1]);
  expect(warnings()).toEqual([expect.stringMatching(`Keeping the last good copy: .*${cause}`)]);
  writeFileSync(path, '{"a":33}');
  expect(await after(300, "a")).toEqual([33]);
});

test("a network list is replaced, but not by an empty one", async () => {
  const body = 'cidr { address_field => k network_path => "n.txt" add_field => { t => hit } }';
  const { path, after, warnings } = await watching(body, "n.txt", "10.0.0.0/8");
  writeFileSync(path, "192.0.2.0/24");
  expect(await after(600, "10.0.0.1", "192.0.2.1")).toEqual([undefined, "hit"]);
  writeFileSync(path, "\n");
  expect([await after(600, "192.0.2.1"), await after(600, "192.0.2.1")]).toEqual([["hit"], ["hit"]]);
  expect(warnings()).toEqual([expect.stringContaining("has no networks")]);
});

test("one version of a source is read once for all who hold it", async () => {
  const source = { name: "shared", read: async (version) => Buffer.from(version) };
  const [first, second] = await Promise.all([readShared(source, "1"), readShared(source, "1")]);
  expect(second).toBe(first);
  expect(await readShared(source, "1")).toBe(first);
  expect(String(await readShared(source, "2"))).toBe("2");
});

test("the app's identity is not offered to a host that is not Blob Storage", async () => {
  const message = await refusal('filter { cidr { address_field => k network_path => "https://lists.invalid/n.txt" } }');
  expect(message).toContain("is not a blob URL");
});

test("a URL without a SAS uses the app's identity, and not before the first event", async () => {
  const getToken = vi.fn(() => Promise.reject(new Error("no token today")));
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const body = `cidr { address_field => k network_path => "https://127.0.0.1:${server.address().port}/account/lists/n.txt" }`;
  const { run } = await filters(body, { credential: { getToken } });
  expect(getToken).not.toHaveBeenCalled();
  await expect(run({ k: "10.0.0.1" })).rejects.toThrow(/cannot read .*n.txt: no token today/);
});
