import { buffer } from "node:stream/consumers";
import avro from "avsc";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { streamRules } from "../../../shared/engines/framing/records.ts";
import { cutAt, cuts, pushed, resumed } from "../../engines/framing/support.ts";
import { avroFile, avroParts, captured } from "../../helpers/avro.ts";
import { jsonLines, logflume } from "../../helpers/cli.ts";
import { codecOf, decode, read } from "./support.ts";

const BLOCKS = [[captured(1, "é"), captured(2, "sixteen-byte-end")], [], [captured(3, "c")], [captured(4, "d")]];
const numbers = (events) => events.map(({ SequenceNumber }) => SequenceNumber);
const record = (fields) => ({
  type: "record",
  name: "Row",
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

test.each(["null", "deflate", "snappy", "zstandard"])("reads captured messages, with %s compression", async (codec) => {
  const events = await decode("avro", avroFile(BLOCKS, { codec }));
  expect(numbers(events)).toEqual([1, 2, 3, 4]);
  expect(events[0]).toEqual({ ...captured(1, ""), Body: "é" });
});

test("the filters on its page give each record of an Azure log", async () => {
  const stdin = avroFile([[captured(1, '{"records":[{"n":1},{"n":2}]}'), captured(2, '{"records":[{"n":3}]}')]]);
  const pipeline = `input { stdin { codec => avro } }
    filter { json { source => "Body" remove_field => ["Body"] } split { field => "records" } }
    output { stdout { codec => json_lines } }`;
  const { stdout } = await logflume(["-e", pipeline], { stdin });
  expect(jsonLines(stdout).map(({ records }) => records.n)).toEqual([1, 2, 3]);
});

test("reads a file from the library's own writer, and every type keeps its kind", async () => {
  const schema = record({
    whole: "double",
    odd: "float",
    count: "int",
    time: { type: "long", logicalType: "timestamp-millis" },
    state: { type: "enum", name: "State", symbols: ["up", "down"] },
    binary: { type: "fixed", name: "Two", size: 2 },
    list: { type: "array", items: ["null", "long", "double", "Row"] },
  });
  const common = { count: 2 ** 31 - 1, time: 1772359200000, state: "down" };
  const inner = { ...common, whole: 0.5, odd: 1, binary: Buffer.from("ok"), list: [] };
  const list = [null, { long: -2 }, { double: 2 }, { Row: inner }];
  const encoder = new avro.streams.BlockEncoder(avro.Type.forSchema(schema, { wrapUnions: true }));
  encoder.end({ ...common, whole: 2, odd: Number.NaN, binary: Buffer.of(255, 0), list });
  const row = { ...inner, odd: float(1), binary: "ok" };
  expect(await decode('avro { target => "t" }', await buffer(encoder))).toEqual([
    { t: { ...common, whole: float(2), odd: "NaN", binary: "/wA=", list: [null, -2, float(2), row] } },
  ]);
});

test("a long stays exact, and files that were joined each have their schema", async () => {
  const largest = Buffer.from("feffffffffffffffff01", "hex");
  const files = [avroFile([[largest]], { schema: { type: "long" } }), avroFile([["a"]], { schema: "string" })];
  expect(await decode("avro", Buffer.concat(files))).toEqual([{ message: 2n ** 63n - 1n }, { message: "a" }]);
});

const [header, first, , third, fourth] = avroParts(BLOCKS);
const endlessList = avroFile([[Buffer.from("feffffffff0f", "hex")]], { schema: { type: "array", items: "double" } });

test.each([
  ["lost bytes", [header, first, third.subarray(9), fourth], [1, 2, 4], /damaged or cut short/],
  ["a last block cut short", [header, first, third.subarray(0, 9)], [1, 2], /damaged or cut short/],
  ["a header cut short", [header.subarray(0, 40)], [], /header is damaged/],
  ["text", [Buffer.from('{"a":1}\n{"a":2}\n')], [], /not an Avro container file/],
  ["another compression", [avroFile([BLOCKS[0]], { codec: "xz" })], [], /compression is xz/],
  ["a huge count", [endlessList], [], /too large/],
])("%s is one dead letter", async (_, parts, kept, reason) => {
  const { events, rejects } = await read("avro", Buffer.concat(parts));
  expect([numbers(events), rejects]).toMatchObject([kept, [{ reason: expect.stringMatching(reason) }]]);
});

test("any split into polls gives the blocks of the whole, also with damage and a limit", async () => {
  const { decoder } = await codecOf("avro");
  const damage = fc.tuple(fc.nat(1000), fc.nat(3), fc.uint8Array({ maxLength: 3 }));
  const property = fc.property(damage, fc.constantFrom(100, 2 ** 24), cuts(20), ([at, lost, added], limit, places) => {
    const [before, after] = cutAt(Buffer.concat([first, third, first, fourth]), [at]);
    const [bytes, rules] = [Buffer.concat([header, before, added, after.subarray(lost)]), streamRules(decoder, limit)];
    const whole = pushed(rules, [bytes]);
    expect(whole.length).toBeGreaterThan(1);
    expect(resumed(rules, cutAt(bytes, places))).toEqual(whole);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
