import * as fc from "fast-check";
import { expect, test, vi } from "vitest";
import { ByteWriter } from "../../../shared/core/event/byte-writer.ts";
import { Event } from "../../../shared/core/event/event.ts";
import { parseJson, stringifyJson } from "../../../shared/core/event/json.ts";
import { float, integer } from "../../../shared/core/event/numbers.ts";
import { packEvent, unpackEvent } from "../../../shared/core/event/pack.ts";
import { rubyText, sprintfText } from "../../../shared/core/event/text.ts";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";

const origin = { key: "k", source: "s", position: "p" };
const numbers = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(float),
  fc.bigInt({ min: -(2n ** 70n), max: 2n ** 70n }).map(integer),
  fc.integer(),
);
const keys = fc.oneof(fc.string(), fc.constantFrom("__proto__", "constructor", "toJSON"));
const valuesOf = (leaf) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie("value"), { maxLength: 3 }),
      fc.array(fc.tuple(keys, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
    ),
  })).value;
const jsonLeaves = fc.oneof(numbers, fc.string(), fc.boolean(), fc.constant(null));
const timestamps = fc
  .tuple(fc.integer({ min: -1e13, max: 1e14 }), fc.nat(999_999))
  .map(([ms, nanos]) => new Timestamp(ms, nanos));

test.each([
  '{"a":2.0}',
  "[2,2.5,-0.0,1e+21]",
  "9007199254740993",
  '{"a":{"b":[-12345678901234567890]}}',
  '{"__proto__":{"x":1},"text":": 2.0"}',
])("%s is written as it was read", (text) => expect(stringifyJson(parseJson(text))).toBe(text));

test("every value survives JSON with its kind", async () => {
  await fc.assert(
    fc.property(valuesOf(jsonLeaves), (value) => void expect(parseJson(stringifyJson(value))).toEqual(value)),
    { seed: 3, numRuns: 500 },
  );
  expect(parseJson('{"a": 1E2, "b":\n3.00}')).toStrictEqual({ a: float(100), b: float(3) });
});

test("the buffer writer gives the bytes that the string writer does", async () => {
  const texts = fc.oneof(
    fc.string({ unit: "binary", maxLength: 90, size: "max" }),
    fc.string({ minLength: 90, maxLength: 100 }),
    fc.constantFrom("\ud800", `${"x".repeat(100)}\udc00`, "é".repeat(100)),
  );
  const decimals = fc.tuple(fc.integer(), fc.nat(8)).map(([digits, places]) => (digits >> (places * 3)) / 10 ** places);
  const writer = new ByteWriter();
  const edges = fc.constantFrom(
    -0,
    999_999_999,
    1_000_000_000,
    2 ** 31 - 1,
    2 ** 31,
    Number.NaN,
    Number.POSITIVE_INFINITY,
  );
  await fc.assert(
    fc.property(
      valuesOf(fc.oneof(jsonLeaves, timestamps, texts, edges, decimals)),
      valuesOf(jsonLeaves),
      (value, other) => {
        // Values repeat, alternate and change in place, because the writer copies what it has written before.
        const changing = { a: [value] };
        const expected = [
          { value },
          { value },
          { removed: undefined, other, value },
          { value: other },
          { changing },
          { changing },
          { value },
        ].map((fields) => {
          changing.a.push(1);
          writer.object(fields);
          writer.text("\n");
          return `${stringifyJson(fields)}\n`;
        });
        expect(writer.bytes().toString()).toBe(expected.join(""));
        writer.clear();
      },
    ),
    { seed: 6, numRuns: 2000 },
  );
});

test("a time or an address in a string does not cost a second parse", () => {
  const spy = vi.spyOn(JSON, "parse");
  parseJson('{"n":1,"at":"2024-03-05T14:07:09.000Z","ip":"fe80::4e1"}');
  expect(spy).toHaveBeenCalledTimes(1);
  spy.mockRestore();
  expect(parseJson("[ 2.0 , 12345678901234567.5, 1.0000000000000000001,-1e-400\n]")).toStrictEqual(
    [2, 12345678901234568, 1, -0].map(float),
  );
});

test("deep JSON is refused, not a crash", () => {
  expect(() => parseJson("[".repeat(201) + "]".repeat(201))).toThrow(/nested more than 200/);
  expect(parseJson("[".repeat(200) + "]".repeat(200))).toHaveLength(1);
});

test("a stored event comes back with every type and its identity", async () => {
  await fc.assert(
    fc.property(valuesOf(fc.oneof(jsonLeaves, timestamps)), (value) => {
      const event = Event.from({ value, "@metadata": { value } }, origin, 4).copy();
      event.copy();
      const back = unpackEvent(JSON.parse(JSON.stringify(packEvent(event))));
      expect([back.toMap(), back.metadata, back.id, back.copy().id]).toEqual([
        event.toMap(),
        { value },
        "k-4.0",
        "k-4.0.1",
      ]);
    }),
    { seed: 4, numRuns: 300 },
  );
});

test("timestamps keep nanoseconds", async () => {
  await fc.assert(
    fc.property(timestamps, (time) => void expect(Timestamp.parse(String(time))).toEqual(time)),
    { seed: 5, numRuns: 500 },
  );
  const texts = [
    "2024-02-29T23:30:00+01:30",
    "2024-03-05 14:07:09,123456",
    "2024-03-05T14:07:09.8571557Z",
    "1969-12-31T23:59:59.999Z",
    "2023-02-29T00:00:00Z",
    "2024-03-05T24:00:00Z",
    "soon",
  ];
  expect(texts.map((text) => Timestamp.parse(text)?.toString())).toEqual([
    "2024-02-29T22:00:00.000Z",
    "2024-03-05T14:07:09.123456Z",
    "2024-03-05T14:07:09.857155700Z",
    "1969-12-31T23:59:59.999Z",
    undefined,
    undefined,
    undefined,
  ]);
});

test("an event settles its reserved fields", () => {
  const event = Event.from({ "@timestamp": "soon", "@metadata": { a: 1 }, tags: "old" }, origin);
  expect(event.toMap()).toEqual({
    "@timestamp": expect.any(Timestamp),
    "_@timestamp": "soon",
    "@version": "1",
    tags: ["old", "_timestampparsefailure"],
  });
  expect(event.metadata).toEqual({ a: 1 });
});

test("values as text follow Java in %{...} and Ruby in filters", () => {
  const values = [float(3), float(12_500_000), 0.0004, float(1e16), [1, "a"], { k: [null] }];
  expect(values.map(sprintfText)).toEqual(["3.0", "1.25E7", "4.0E-4", "1.0E16", "1,a", '{"k":[null]}']);
  expect(values.map(rubyText)).toEqual(["3.0", "12500000.0", "0.0004", "1.0e+16", '[1, "a"]', '{"k"=>[nil]}']);
});
