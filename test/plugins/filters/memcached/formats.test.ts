import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseAddress } from "../../../../shared/plugins/filters/memcached/address.ts";
import { storedKey } from "../../../../shared/plugins/filters/memcached/keys.ts";
import { ReplyReader } from "../../../../shared/plugins/filters/memcached/protocol.ts";
import { refusal } from "../../../helpers/pipeline.ts";

test("stored keys fit, and long ones stay distinct", async () => {
  await fc.assert(
    fc.property(fc.string({ unit: "grapheme", minLength: 60, maxLength: 300, size: "max" }), (key) => {
      expect(Buffer.byteLength(storedKey(key, "ns"))).toBeLessThanOrEqual(250);
      expect(storedKey(`${key}a`, "ns")).not.toBe(storedKey(`${key}b`, "ns"));
    }),
    { seed: 6 },
  );
  expect(storedKey("k".repeat(250), undefined)).toBe("k".repeat(250));
  expect(storedKey("k".repeat(251), undefined)).toMatch(/^k{212}:md5:[\da-f]{32}$/);
  expect(storedKey("k".repeat(251), "ns")).toMatch(/^ns:k{210}:md5:[\da-f]{32}$/);
});

test("replies are read wherever the network cuts them", () => {
  const hit = `8109000004000000 00000006 00000001 0000000000000000 00000007 6869`;
  const end = `810a000000000000 00000000 00000000 0000000000000000`;
  const bytes = Buffer.from((hit + end).replaceAll(" ", ""), "hex");
  for (let cut = 1; cut < bytes.length; cut++) {
    const reader = new ReplyReader(2);
    expect([reader.push(bytes.subarray(0, cut)), reader.push(bytes.subarray(cut))]).toEqual([false, true]);
    expect(reader.replies).toEqual([undefined, { flags: 7, bytes: Buffer.from("hi") }]);
  }
});

test.each([
  ["cache", { host: "cache", port: 11211 }],
  ["10.0.0.1:1234", { host: "10.0.0.1", port: 1234 }],
  ["::1", { host: "::1", port: 11211 }],
  ["[fd00::7]:99", { host: "fd00::7", port: 99 }],
  ["/run/cache.sock", { path: "/run/cache.sock" }],
])("the host %s", (text, address) => {
  expect(parseAddress(text)).toEqual(address);
});

test.each([
  ["hosts => []", "at least one server"],
  ['hosts => ["cache:99999"]', "is not a host"],
  ['hosts => ["memcached://me:hunter2@cache"]', "SASL"],
  ["ttl => -1", '"ttl" must be >= 0'],
])("refuses %s", async (settings, cause) => {
  const message = await refusal(`filter { memcached { ${settings} } }`);
  expect(message).toContain(cause);
  expect(message).not.toContain("hunter2");
});
