import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../../shared/core/event/json.ts";
import { float, integer } from "../../../../shared/core/event/numbers.ts";
import { marshalDump } from "../../../../shared/engines/marshal/dump.ts";
import { marshalLoad } from "../../../../shared/engines/marshal/load.ts";
import { parseAddress } from "../../../../shared/plugins/filters/memcached/address.ts";
import { storedKey } from "../../../../shared/plugins/filters/memcached/keys.ts";
import { ReplyReader } from "../../../../shared/plugins/filters/memcached/protocol.ts";
import { refusal } from "../../../helpers/pipeline.ts";

const marshal = (text) => Buffer.from(`\x04\b${text}`, "latin1");

test.each([
  ["i\0", 0],
  ["i\x7f", 122],
  ["i\x01\x7b", 123],
  ["i\x80", -123],
  ["i\xff\x84", -124],
  ["i\xff\0", -256],
  ["i\x02\xe8\x03", 1000],
  ["l+\x07\0\0\0\x40", 2 ** 30],
  ["l-\n\0\0\0\0\0\0\0\0\x01\0", -(2n ** 64n)],
  ["f\b1.5", 1.5],
  ['[\tI"\x07\xc3\xa9\x06:\x06ETI"\x06b\x06;\0T0F', ["é", "b", null, false]],
  ['{\x06I"\x06a\x06:\x06ETT', { a: true }],
])("Marshal %j is read and written", (text, value) => {
  expect(marshalLoad(marshal(text))).toEqual(value);
  expect(marshalDump(value)).toEqual(marshal(text));
});

test("reads what only Ruby writes: links, symbols, binary strings, floats without a point", () => {
  expect(marshalLoad(marshal('[\nI"\x06a\x06:\x06ET@\x06:\x07ok"\x06zf\x062'))).toEqual([
    "a",
    "a",
    "ok",
    "z",
    float(2),
  ]);
});

test.each([
  ["o:\vObject\0", "not plain data"],
  ['"\x0fab', "cut short"],
  ["[\x06@\0", "its own container"],
  ["[\x06".repeat(500), "too deep"],
  [
    `[\x2d[\0${Array.from({ length: 39 }, (_, n) => `[\x07${`@${String.fromCharCode(n + 6)}`.repeat(2)}`).join("")}`,
    "too large",
  ],
])("refuses bad Marshal data %#", (text, cause) => {
  expect(() => marshalLoad(marshal(text))).toThrow(cause);
});

test("any value survives Marshal", async () => {
  const values = fc.tuple(
    fc.json().map(parseJson),
    fc.bigInt().map(integer),
    fc.integer(),
    fc.constant(parseJson('{"__proto__":2.0}')),
  );
  await fc.assert(
    fc.property(values, (value) => stringifyJson(marshalLoad(marshalDump(value))) === stringifyJson(value)),
    { seed: 6 },
  );
});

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
