import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../shared/core/event/json.ts";
import { float, integer } from "../../../shared/core/event/numbers.ts";
import { marshalDump } from "../../../shared/engines/marshal/dump.ts";
import { marshalLoad } from "../../../shared/engines/marshal/load.ts";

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

test("the limit on repeats does not refuse data that is merely long, such as a large registry", () => {
  const count = 1_200_000;
  const length = Buffer.of(3, count & 255, (count >> 8) & 255, count >> 16).toString("latin1");
  expect(marshalLoad(marshal(`[${length}${"T".repeat(count)}`)).length).toBe(count);
});
