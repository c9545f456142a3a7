import { BlobSASPermissions } from "@azure/storage-blob";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { runChecks } from "../../../shared/runtime/checks/run-checks.ts";
import { mmdb } from "../../helpers/mmdb.ts";
import { compile, filters } from "../../helpers/pipeline.ts";
import { newContainer } from "../../helpers/storage.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

async function newBlob(name, permissions = "r") {
  const blob = (await newContainer()).getBlockBlobClient(name);
  const expiresOn = new Date(Date.now() + 86_400_000);
  const url = await blob.generateSasUrl({ permissions: BlobSASPermissions.parse(permissions), expiresOn });
  return { blob, url, put: (content) => blob.uploadData(Buffer.from(content)) };
}

const domains = (domain) => mmdb("GeoIP2-Domain", { "192.0.2.0/24": { domain } });

const FILTERS = [
  ["d.csv", "translate { source => ip target => domain dictionary_path", "192.0.2.1,old", "192.0.2.1,new", "old"],
  [
    "n.txt",
    "cidr { address_field => ip add_field => { domain => new } network_path",
    "10.0.0.0/8",
    "192.0.2.0/24",
    undefined,
  ],
  ["db.mmdb", "geoip { source => ip target => geo database", domains("old"), domains("new"), "old"],
];

async function checkOf(filter) {
  const { pipeline } = await compile(`filter { ${filter} }`);
  return runChecks({ pipelines: [pipeline], env: {} });
}

test.each(FILTERS)("the connection checks load %s", async (name, opening, content) => {
  const { url, put } = await newBlob(name);
  const check = () => checkOf(`${opening} => "${url}" }`);
  expect(await check()).toMatchObject([{ result: "failed", detail: expect.stringContaining("no such blob") }]);
  await put('"broken');
  expect(await check()).toMatchObject([{ result: "failed" }]);
  await put(content);
  expect(await check()).toMatchObject([{ result: "ok", detail: `can read ${url.split("?")[0]}` }]);
});

test.each(FILTERS)(
  "%s follows its blob, and outlasts a bad or deleted one",
  async (name, opening, first, second, before) => {
    const { blob, url, put } = await newBlob(name);
    await put(first);
    const { run, logs } = await filters(`${opening} => "${url}" refresh_interval => 5 }`);
    const after = async (seconds) => {
      vi.setSystemTime(Date.now() + seconds * 1000);
      const [event] = await run({ ip: "192.0.2.1" });
      return (event.geo ?? event).domain;
    };
    expect([await after(0), await after(5)]).toEqual([before, before]);
    expect(logs).toEqual([]);
    await put(second);
    expect([await after(4), await after(1)]).toEqual([before, "new"]);
    await put('"broken');
    expect(await after(5)).toBe("new");
    await blob.delete();
    expect(await after(5)).toBe("new");
    expect(logs.map((line) => line.slice(0, 4))).toEqual(["INFO", "WARN", "WARN"]);
    expect(logs.join()).not.toContain("sig=");
  },
);

test("a blob that is missing at the start fails the batch, and is tried again", async () => {
  const { url, put } = await newBlob("d.yml");
  const { run } = await filters(`translate { source => k target => k dictionary_path => "${url}" }`);
  await expect(run({ k: "a" })).rejects.toThrow(/d.yml: there is no such blob/);
  await put("a: b");
  expect(await run({ k: "a" })).toEqual([{ k: "b" }]);
});

test("a SAS that does not allow reading is named as the cause", async () => {
  const { url, put } = await newBlob("d.yml", "w");
  await put("a: b");
  const { run } = await filters(`translate { source => k dictionary_path => "${url}" }`);
  await expect(run({ k: "a" })).rejects.toThrow(/d.yml: access is denied. The SAS must allow reading/);
  // A deployment waits for a new role only if it is told Azure's code.
  expect(await checkOf(`translate { source => k dictionary_path => "${url}" }`)).toMatchObject([{ passes: true }]);
});
