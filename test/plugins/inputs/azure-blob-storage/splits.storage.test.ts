import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { cutAt, cuts, FORMATS, filesOf } from "../../../engines/framing/support.ts";
import { avroFile, captured } from "../../../helpers/avro.ts";
import { uniqueName } from "../../../helpers/storage.ts";
import { blobPipeline, comparable } from "./support.ts";

/** Takes one blob through its slices as the engine does, with them and the cursor passing through JSON. */
function follower({ input, cursors }, name) {
  const stored = (value) => value && JSON.parse(JSON.stringify(value));
  const followed = { events: [], rejects: [], cursor: undefined };
  followed.poll = async (through = input) => {
    for (;;) {
      const planned = stored(await through.plan(name, followed.cursor, cursors));
      followed.cursor = planned.cursor ?? followed.cursor;
      if (planned.slices.length === 0) return;
      const outcomes = planned.slices.map(async (slice) => {
        const batches = through.read(name, slice);
        for (let next = await batches.next(); ; next = await batches.next()) {
          if (next.done) return { slice, result: stored(next.value.result) };
          followed.events.push(...next.value.events);
          followed.rejects.push(...next.value.rejects);
        }
      });
      followed.cursor = stored(through.settle(name, followed.cursor, await Promise.all(outcomes)).cursor);
    }
  };
  return followed;
}

const traces = fc.array(fc.nat(3), { minLength: 1, maxLength: 12, size: "max" }).map((depths) => ({
  text: depths.map((depth, index) => `fault ${index}${"\n  at a café".repeat(depth)}`).join("\n"),
  count: depths.length,
}));
const captures = fc.array(fc.nat(3), { minLength: 1, maxLength: 8 }).map((sizes) => {
  const blocks = sizes.map((size) => Array.from({ length: size }, (_, index) => captured(index, "é")));
  return { bytes: avroFile(blocks, { codec: "deflate" }), count: blocks.flat().length };
});
const FILES = [
  ...Object.entries(FORMATS).map(([format, [codec, logs]]) => [format, codec, filesOf(logs)]),
  ["stack traces", 'multiline { pattern => "^ " what => previous }', filesOf(traces)],
  ["Avro", "avro", captures],
];

test.each(FILES)(
  "any split of %s into blocks, polls and slices gives the events and ids of reading it whole",
  async (format, codec, files) => {
    const sizes = { sliceBytes: format === "lines" ? 40 : format.includes("raw") ? 80 : 200 };
    const sliced = await blobPipeline(`codec => ${codec} quiet_period => 3600`, { sizes });
    const quiet = await sliced.again(`codec => ${codec} quiet_period => 0`);
    const whole = await sliced.again(`codec => ${codec} quiet_period => 0`, { sizes: undefined });
    const kinds = fc.constantFrom("append", "blocks", "blocks", "gzip");
    const property = fc.asyncProperty(
      files,
      kinds,
      cuts(4),
      fc.array(fc.boolean(), { minLength: 5, maxLength: 5 }),
      async (file, kind, places, polls) => {
        const name = uniqueName();
        const pieces = cutAt(kind === "gzip" ? gzipSync(file.bytes) : file.bytes, places);
        const [inParts, atOnce] = [follower(sliced, name), follower(whole, name)];
        for (const [index, piece] of pieces.entries()) {
          await (kind === "append" ? sliced.append(name, piece) : sliced.commit(name, pieces.slice(0, index + 1)));
          if (polls[index]) await inParts.poll();
        }
        await inParts.poll(quiet.input);
        await atOnce.poll();
        expect([atOnce.events.length, atOnce.rejects, inParts.rejects]).toEqual([file.count, [], []]);
        expect(comparable(inParts.events)).toEqual(comparable(atOnce.events));
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 15 });
    expect([...sliced.logs, ...quiet.logs].filter((line) => line.startsWith("WARN"))).toEqual([]);
  },
);
