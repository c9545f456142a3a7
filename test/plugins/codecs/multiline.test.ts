import * as fc from "fast-check";
import { expect, test } from "vitest";
import { decodeRecords, streamRules, toRecord } from "../../../shared/engines/framing/records.ts";
import { cutAt, cuts, filesOf, pushed, resumed } from "../../engines/framing/support.ts";
import { jsonLines, startLogflume } from "../../helpers/cli.ts";
import { refusal } from "../../helpers/pipeline.ts";
import { codecOf, decode, ORIGIN, read } from "./support.ts";

const INDENTED = 'pattern => "^\\s" what => previous';

test.each([
  [INDENTED, " a\r\nb\r\n c\r\n\r\nd", [[" a"], ["b\n c", "multiline"], [""], ["d"]]],
  ['pattern => "&$" what => next multiline_tag => ""', "a&\nb\nc&\n", [["a&\nb"], ["c&"]]],
  [`${INDENTED} delimiter => "|"`, "a| b|c|", [["a\n b", "multiline"], ["c"]]],
  [`${INDENTED} max_lines => 1`, "a\n b\n c\n", [["a\n b", "multiline", "multiline_codec_max_lines_reached"], [" c"]]],
  [
    `${INDENTED} max_bytes => "4 B"`,
    "a\n é\n c\n",
    [["a\n é", "multiline", "multiline_codec_max_bytes_reached"], [" c"]],
  ],
  ['pattern => "^%{MORE}" what => previous patterns_dir => ["own"]', "a\n+b\n", [["a\n+b", "multiline"]]],
])("%s reads %j", async (settings, text, expected) => {
  const events = await decode(`multiline { ${settings} }`, text, { files: { "own/patterns": "MORE [+]\n" } });
  expect(events.map(({ message, tags = [] }) => [message, ...tags])).toEqual(expected);
});

test.each([
  ['pattern => "%{NOPE}" what => next', /NOPE} is not a known pattern/],
  [`${INDENTED} max_bytes => "big"`, /10 MiB/],
])("%s is refused", async (settings, reason) => {
  expect(await refusal(`input { stdin { codec => multiline { ${settings} } } }`)).toMatch(reason);
});

test("a line on which the pattern runs away is not joined, and is tagged and reported", async () => {
  const runaway = `${"a".repeat(80)}!`;
  const codec = 'multiline { pattern => "^(a|aa)+$" what => previous timeout_millis => 300 }';
  const { events, warnings } = await read(codec, `x\naa\n${runaway}\na\ny\n`);
  expect(events.map(({ message, tags = [] }) => [message, ...tags])).toEqual([
    ["x\naa", "multiline"],
    [`${runaway}\na`, "multiline", "_multilinetimeout"],
    ["y"],
  ]);
  expect(warnings).toEqual([expect.stringContaining("over 300 ms")]);
});

test("records are the same past the lines that are matched together", async () => {
  const written = Array.from({ length: 1500 }, (_, at) => `${at}\n a\n b`);
  const events = await decode(`multiline { ${INDENTED} }`, written.join("\n"));
  expect(events.map(({ message }) => message)).toEqual(written);
});

const words = fc
  .array(fc.constantFrom("é", "日本", "at", " ", "😀", "x".repeat(30)), { maxLength: 3 })
  .map((all) => all.join(""));
const entries = fc.array(fc.tuple(words, fc.array(words, { maxLength: 4 })), { minLength: 1, maxLength: 8 });

test.each([
  ["previous", 'pattern => "^>" negate => true', ([first, rest]) => [`>${first}`, ...rest.map((line) => `.${line}`)]],
  ["next", 'pattern => "&$"', ([last, rest]) => [...rest.map((line) => `${line}&`), `${last}.`]],
])("with %s, any split into polls gives the records that were written", async (what, pattern, linesOf) => {
  const { decoder } = await codecOf(`multiline { ${pattern} what => ${what} timeout_millis => 0 }`);
  const logs = entries.chain((all) => {
    const written = all.map((entry) => linesOf(entry).join("\n"));
    return filesOf(fc.constant({ text: written.join("\n") })).map(({ bytes }) => ({ bytes, written }));
  });
  const property = fc.property(
    logs,
    cuts(30),
    fc.integer({ min: 1, max: 4 }),
    ({ bytes, written }, places, maxLines) => {
      const frames = resumed(streamRules(decoder), cutAt(bytes, places));
      const { events } = decodeRecords(
        decoder,
        frames.map((frame) => toRecord(frame, ORIGIN)),
      );
      expect(events.map(({ fields }) => fields.message)).toEqual(written);
      expect(frames).toEqual(pushed(streamRules(decoder), [bytes]));
      const tight = streamRules({ ...decoder, joining: { ...decoder.joining, maxLines, maxBytes: 70 } }, 60);
      expect(resumed(tight, cutAt(bytes, places))).toEqual(pushed(tight, [bytes]));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("auto_flush_interval ends a record when standard input pauses", async () => {
  const input = `stdin { codec => multiline { ${INDENTED} auto_flush_interval => 0.05 } }`;
  const { child, output, ended } = startLogflume([
    "-e",
    `input { ${input} } output { stdout { codec => json_lines } }`,
  ]);
  child.stdin.write("a\n b\n");
  await expect.poll(() => output.stdout, { timeout: 60_000 }).toContain("a\\n b");
  child.stdin.end(" c\nd\n");
  expect(jsonLines((await ended).stdout).map(({ message }) => message)).toEqual(["a\n b", " c", "d"]);
});
