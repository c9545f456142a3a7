import { expect, test } from "vitest";
import { ByteWriter } from "../../../shared/core/event/byte-writer.ts";
import { encodeInParts } from "../../../shared/core/event/encode-in-parts.ts";
import { Event } from "../../../shared/core/event/event.ts";
import { packBatch, unpackBatch } from "../../../shared/core/event/pack.ts";
import { deliverAll } from "../../../shared/core/pipeline/deliver.ts";
import { defineOutput } from "../../../shared/core/pipeline/plugin.ts";
import { newRun } from "../../../shared/core/pipeline/run-filters.ts";
import { compile } from "../../helpers/pipeline.ts";

const SPLIT = 'split { field => "records" }';
const ORIGIN = { key: "k", source: "", position: "" };
const cures = ({ warnings }) => warnings.map((text) => /Add remove_field => \["(.*?)"\] to the split/.exec(text)?.[1]);

test.each([
  ["json", "v8", `${SPLIT} split { field => "[records][flows]" }`, ["[event][original]"]],
  ["json", "disabled", SPLIT, []],
  ["json { ecs_compatibility => disabled }", "v8", SPLIT, []],
  ["json", "v8", 'split { field => "records" remove_field => ["[event][original]"] }', []],
  ["json", "v8", `${SPLIT} mutate { remove_field => "event" }`, []],
  ["json", "v8", 'clone { clones => ["a"] }', []],
  ["line", "v8", `json { source => "message" } if [a] { ${SPLIT} }`, ["[event][original]", "[message]"]],
  ["line", "disabled", `json { source => "message" remove_field => "message" } ${SPLIT}`, []],
  ["json", "disabled", 'split { field => "records" target => "record" }', ["[records]"]],
  ["json", "disabled", 'split { field => "records" target => "record" remove_field => "records" }', []],
])("codec %s, ECS %s, %s: warns of %j", async (codec, ecs, filter, fields) => {
  const text = `input { stdin { codec => ${codec} } } filter { ${filter} } output { stdout {} }`;
  expect(cures(await compile(text, { ecs }))).toEqual(fields);
});

test("the warning follows links", async () => {
  const source = "input { stdin { codec => json } } output { pipeline { send_to => a } }";
  const linked = { next: `input { pipeline { address => a } } filter { ${SPLIT} } output { stdout {} }` };
  expect((await compile(source, { ecs: "v8", linked })).warnings).toEqual([
    expect.stringMatching(/^<next>:1:46: warning: every piece/),
  ]);
});

const original = "x".repeat(100_000);
const pieces = Array.from({ length: 100 }, (_, n) =>
  Event.from({ n, event: { original }, list: ["text", 0] }, ORIGIN, n),
);

test("a staged batch stores a text that its events share once", () => {
  const stored = JSON.stringify(packBatch(pieces));
  expect(stored.length).toBeLessThan(1.5 * original.length);
  expect(unpackBatch(JSON.parse(stored))).toEqual(pieces);
});

test("a batch is encoded a few MB at a time, in whole events", () => {
  const encode = (event, writer) => writer.text(`${event.fields.n} ${original}\n`);
  const parts = Array.from(encodeInParts(pieces, encode, new ByteWriter()), String);
  expect(parts.map((part) => part.length < 2.2e6 && part.endsWith("\n"))).toEqual([true, true, true, true, true]);
  expect(parts.join("").replaceAll(original, "")).toBe(pieces.map((_, n) => `${n} \n`).join(""));
});

test.each([
  ["batches after the first are taken in parts", [[500], Array(5).fill(500)], [500, 1000, 1000, 500]],
  ["the pieces of one large record go on in parts", [[2500]], [999, 1000, 501]],
])("%s, in order, and a record's letters are stored together", async (_title, records, expected) => {
  const [written, stored] = [[], []];
  const write = async (events) =>
    written.push(events.map(({ id }) => id)) && events.map((event) => ({ event, reason: "" }));
  const plugins = [
    defineOutput({ name: "refuse", description: "", settings: {}, examples: [], create: () => ({ write }) }),
  ];
  const { pipeline } = await compile(`filter { if [records] { ${SPLIT} } else { drop {} } } output { refuse {} }`, {
    plugins,
  });
  async function* batches() {
    for (const [key, lengths] of records.entries()) {
      const reread = () =>
        lengths.map((length, n) => Event.from({ records: Array(length).fill("tuple") }, { ...ORIGIN, key }, n));
      yield { events: reread(), rejects: [], reread };
    }
  }
  const storeLetters = async (letters) => void stored.push([...new Set(letters.map(({ event }) => event))].length);
  const run = newRun();
  await deliverAll({ pipeline, input: { id: "test" }, run, storeLetters }, batches());
  const ids = records.flatMap((lengths, key) =>
    lengths.flatMap((length, n) => Array.from({ length }, (_, at) => `${key}-${n}.${at}`)),
  );
  expect([written.map(({ length }) => length), written.flat()]).toEqual([expected, ids]);
  expect([run.tally.deadLetters, stored.reduce((sum, count) => sum + count)]).toEqual([
    ids.length,
    records.flat().length,
  ]);
});

test("pieces that fail in the filters make the parts small too", async () => {
  const { pipeline } = await compile(`filter { ${SPLIT} if [records] > 1 { drop {} } }`);
  async function* batches() {
    for (const [key, length] of [1, 5].entries()) {
      const reread = () =>
        Array.from({ length }, (_, n) => Event.from({ records: Array(500).fill("tuple") }, { ...ORIGIN, key }, n));
      yield { events: reread(), rejects: [], reread };
    }
  }
  const stored = [];
  const storeLetters = async (letters) => void stored.push(letters.length);
  await deliverAll({ pipeline, input: { id: "test" }, run: newRun(), storeLetters }, batches());
  expect(stored).toEqual([500, 1000, 1000, 500]);
});
