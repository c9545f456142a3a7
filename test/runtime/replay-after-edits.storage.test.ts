import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Event } from "../../shared/core/event/event.ts";
import { packEvent } from "../../shared/core/event/pack.ts";
import { replayDeadLetters } from "../../shared/runtime/dead-letter-replay.ts";
import { collectStatus } from "../../shared/runtime/status/collect.ts";
import { digest } from "../../shared/support/digest.ts";
import { newContainer, statefulPipeline, uniqueName } from "../helpers/storage.ts";

const SPLIT = 'split { field => "item" }';
const to = (...labels) => labels.map((label) => `collect { label => ${label} }`).join(" ");
const isStrictOnBad = ({ item }, label) => label === "strict" && item === "bad";

/** A maker of successive versions of a pipeline that reads `records`. `written` has `label:item` for what was accepted. */
async function logOf(records = [{ item: ["a", "bad", "c"] }]) {
  const [container, name] = [await newContainer(), uniqueName("pipeline")];
  const text = records.map((record) => `${JSON.stringify(record)}\n`).join("");
  await container.uploadBlockBlob("app/log.json", text, Buffer.byteLength(text));
  const blobs = (settings) =>
    `azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => json_lines ${settings} }`;
  return async (filter, output, { inputs = [""], refuses = () => false, isTemporary, ...options } = {}) => {
    const written = [];
    const beforeWrite = (events, label) =>
      events.flatMap((event) => {
        if (refuses(event.fields, label)) return { event, reason: "mapping", isTemporary };
        written.push(`${label}:${event.fields.item}`);
        return [];
      });
    const config = `input { ${inputs.map(blobs).join(" ")} } filter { ${filter} } output { ${output} }`;
    const version = await statefulPipeline(config, { name, beforeWrite, ...options });
    return { ...version, written, replay: () => replayDeadLetters(version.app, version.pipeline) };
  };
}

async function withOneLetter(options) {
  const version = await logOf();
  await (await version(SPLIT, to("strict", "lax"), { refuses: isStrictOnBad, ...options })).once();
  return version;
}

test.each([
  ["the outputs swap places", SPLIT, to("lax", "strict"), ["strict:bad"]],
  ["an output is added in front", SPLIT, to("extra", "strict", "lax"), ["strict:bad"]],
  ["the output is replaced", SPLIT, to("lax", "other"), ["other:bad"]],
  [
    "it is routed elsewhere",
    SPLIT,
    `if [item] != "bad" { ${to("strict")} } else { ${to("odd")} } ${to("lax")}`,
    ["odd:bad"],
  ],
  [
    "a later filter mends it",
    `${SPLIT} mutate { gsub => ["item", "bad", "good"] }`,
    to("strict", "lax"),
    ["strict:good"],
  ],
  ["a filter drops it", `${SPLIT} if [item] == "bad" { drop {} }`, to("strict", "lax"), []],
  ["a filter drops its record", `drop {} ${SPLIT}`, to("strict", "lax"), []],
  ["the split is removed", "", to("strict", "lax"), ["strict:a,bad,c"]],
  [
    "its id passes to another piece",
    `mutate { join => { "item" => "," } } mutate { replace => { "item" => "z,%{item}" } } split { field => "item" terminator => "," }`,
    to("strict", "lax"),
    ["strict:z", "strict:a", "strict:bad", "strict:c"],
  ],
])("a letter is settled when %s", async (_edit, filter, output, written) => {
  const edited = await (await withOneLetter())(filter, output);
  expect([await edited.replay(), edited.written]).toEqual([{ delivered: 1, kept: 0 }, written]);
  expect(await edited.deadLetters()).toEqual([]);
});

test.each([
  ["only an output that has it is left", to("lax")],
  ["no condition matches it", `if [item] != "bad" { ${to("strict", "lax")} }`],
  ["there is no output", ""],
])("a letter stays as it is when %s", async (_edit, output) => {
  const edited = await (await withOneLetter())(SPLIT, output);
  const before = await edited.deadLetters();
  expect([await edited.replay(), edited.written]).toEqual([{ delivered: 0, kept: 1 }, []]);
  expect(await edited.deadLetters()).toEqual(before);
  expect(edited.logs.join("\n")).toContain("to no output, or only to ones that have it");
});

test("a piece that is left without an output becomes a letter, while the rest of its record is sent", async () => {
  const version = await withOneLetter();
  const filter = `mutate { add_tag => "new" } ${SPLIT}`;
  expect(await (await version(filter, `if [item] != "bad" { ${to("strict")} }`)).replay()).toEqual({
    delivered: 0,
    kept: 1,
  });
  const mended = await version(filter, to("strict", "lax"));
  expect([await mended.replay(), mended.written]).toEqual([{ delivered: 1, kept: 0 }, ["strict:bad"]]);
});

test("a mend that fails does not make the letter forget who has its event", async () => {
  const version = await withOneLetter();
  expect(await (await version(`${SPLIT} if [item] > 1 { drop {} }`, to("strict", "lax"))).replay()).toEqual({
    delivered: 0,
    kept: 1,
  });
  const mended = await version(SPLIT, to("strict", "lax"));
  expect([await mended.replay(), mended.written]).toEqual([{ delivered: 1, kept: 0 }, ["strict:bad"]]);
});

test("a refused original does not bring its clone again, and can go where that went", async () => {
  const version = await logOf([{ item: "bad" }]);
  const clone = 'clone { clones => ["copy"] }';
  const output = `if [type] { ${to("lax")} } else { ${to("strict")} }`;
  await (await version(clone, output, { refuses: isStrictOnBad })).once();
  const edited = await version(clone, to("lax"));
  expect([await edited.replay(), edited.written]).toEqual([{ delivered: 1, kept: 0 }, ["lax:bad"]]);
});

test("a blocked index keeps its letters, and stops no other", async () => {
  const version = await logOf([{ item: "bad" }, { item: "old" }]);
  await (await version("", to("strict"), { refuses: () => true })).once();
  const later = await version("", to("strict"), { refuses: ({ item }) => item === "old", isTemporary: true });
  expect([await later.replay(), later.written]).toEqual([{ delivered: 1, kept: 1 }, ["strict:bad"]]);
});

const TYPED = `${SPLIT} if [type] != "app" { drop {} }`;
test.each([
  ["renamed", ['id => "renamed" type => app']],
  ["moved behind another", ['prefix => "web/" type => web', "type => app"]],
  ["edited and moved", ['prefix => "web/" type => web', 'prefix => "app/" type => app']],
  ["moved behind its twin", ["type => twin", "type => app"]],
])("an input that was %s still gives its letters their type", async (_edit, inputs) => {
  const edited = await (await withOneLetter({ inputs: ["type => app"] }))(TYPED, to("strict"), { inputs });
  expect([await edited.replay(), edited.written]).toEqual([{ delivered: 1, kept: 0 }, ["strict:bad"]]);
});

test("a letter stays when it could be of either of two inputs", async () => {
  const version = await withOneLetter({ inputs: ["id => first type => app"] });
  const edited = await version(TYPED, to("strict"), { inputs: ["id => a type => web", "id => b type => app"] });
  expect(await edited.replay()).toEqual({ delivered: 0, kept: 1 });
  expect(edited.logs.join("\n")).toMatch(/Give that plugin id => .{1,2}first/);
});

test("whatever the edits, an event that was refused is accepted, dropped or still a letter", async () => {
  const filters = fc.constantFrom(
    SPLIT,
    `clone { clones => ["x"] } ${SPLIT}`,
    `${SPLIT} clone { clones => ["x"] }`,
    "",
  );
  const branch = fc.tuple(
    fc.constantFrom('[item] == "bad"', '[item] != "bad"', "[type]", "[item]"),
    fc.constantFrom("strict", "lax", "odd"),
  );
  const outputs = fc
    .array(branch, { maxLength: 3 })
    .map((list) => list.map(([test, label]) => `if ${test} { ${to(label)} }`).join(" "));
  const property = fc.asyncProperty(
    fc.array(fc.tuple(filters, outputs), { minLength: 1, maxLength: 2 }),
    async (edits) => {
      const version = await withOneLetter();
      const written = [];
      for (const [filter, output] of [...edits, [SPLIT, to("last")]]) {
        const edited = await version(filter, output, { refuses: isStrictOnBad });
        await edited.replay();
        written.push(...edited.written);
      }
      expect(written.filter((entry) => entry.includes("bad") && !entry.startsWith("lax:"))).not.toEqual([]);
    },
  );
  await fc.assert(property, { seed: 14, numRuns: 20 });
});

test.each(["fused", "checkpointed"])("%s: the letters of a record's pieces store it once", async (stages) => {
  const item = Array.from({ length: 400 }, (_, index) => digest(index));
  const version = await logOf([{ item }]);
  const options = { refuses: () => true, ecs: "v8", env: { LOGFLUME_STAGES: stages } };
  // The two kinds of failure are stored by different stages.
  const first = await version(`${SPLIT} if [item] == "${item[0]}" and [item] > 1 { drop {} }`, to("strict"), options);
  await first.once();
  const stored = async () => {
    const prefix = `dead-letters/${digest(first.pipeline.name)}/`;
    const blobs = await Array.fromAsync((await first.state.container()).listBlobsFlat({ prefix }));
    return blobs.map(({ properties }) => properties.contentLength < 2 * JSON.stringify(item).length);
  };
  expect([(await collectStatus(first.app)).pipelines[0].deadLetters, await stored()]).toEqual([400, [true]]);
  const mended = await version(SPLIT, to("strict"), { ecs: "v8" });
  expect([await mended.replay(), mended.written.length, await stored()]).toEqual([
    { delivered: 400, kept: 0 },
    400,
    [],
  ]);
});

test.each([
  ["the same pipeline", SPLIT, to("strict"), ["strict:bad", "strict:c"]],
  ["a generated id that has shifted", SPLIT, to("lax", "strict"), ["lax:bad", "lax:c", "strict:bad", "strict:c"]],
  ["a removed split", "", to("strict"), ["strict:a,bad,c"]],
  ["an output that may have any piece again", SPLIT, to("strict"), ["strict:a", "strict:bad", "strict:c"], true],
])("letters of format 1 replay through %s", async (_edit, filter, output, written, deduplicates = false) => {
  const version = await (await logOf())(filter, output, { deduplicates });
  const origin = { key: "record", source: "blob", position: "byte 0" };
  const event = packEvent(Event.from({ item: ["a", "bad", "c"] }, origin));
  for (const id of ["record-0.1", "record-0.2"]) {
    const head = { id, input: "azure_blob_storage-1", output: "collect-1", kind: "refused", reason: "mapping" };
    const letter = { ...head, source: origin.source, position: origin.position, event };
    await (await version.state.table("deadLetters")).createEntity({
      partitionKey: digest(version.pipeline.name),
      rowKey: digest(id, head.output),
      input: head.input,
      format: 1,
      data: JSON.stringify({ storedAt: "2026-01-01T00:00:00.000Z", letter }),
    });
  }
  expect([await version.replay(), version.written.sort()]).toEqual([{ delivered: 2, kept: 0 }, written]);
  expect(await version.deadLetters()).toEqual([]);
});

test("checkpointed: a stage holds the pieces of a few large records at a time", async () => {
  const item = Array(100).fill("x".repeat(1000));
  const version = await logOf(Array(12).fill({ item }));
  const sizes = [];
  const beforeWrite = (events) => void sizes.push(events.length);
  await (await version(SPLIT, to("strict"), { beforeWrite, env: { LOGFLUME_STAGES: "checkpointed" } })).once();
  expect(sizes.reduce((sum, size) => sum + size)).toBe(1200);
  expect(Math.max(...sizes)).toBeLessThan(600);
});
