import * as fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { csvDecoder } from "../../../shared/engines/csv/decoder.ts";
import { textDecoder } from "../../../shared/engines/formats/text.ts";
import { w3cDecoder } from "../../../shared/engines/formats/w3c.ts";
import { Framer } from "../../../shared/engines/framing/framer.ts";
import { frameBuffer } from "../../../shared/engines/framing/records.ts";
import { MAX_RECORD_BYTES, RECORDS_ENVELOPE } from "../../../shared/engines/framing/rules.ts";
import { cutAt, cuts, FORMATS, filesOf, pushed, resumed } from "./support.ts";

const lines = textDecoder("UTF-8", "\n", "disabled");
const json = { ...lines, framing: "json" };
const jsonLines = { ...lines, holdsJson: true };
const csv = csvDecoder({ charset: "UTF-8", autodetect_column_names: true });
const DECODERS = {
  line: lines,
  json_lines: jsonLines,
  json,
  flowlog: json,
  csv,
  w3c: w3cDecoder({ charset: "UTF-8" }),
};
const rulesOf = (decoder, more) => ({ decoder, envelope: RECORDS_ENVELOPE, maxRecordBytes: MAX_RECORD_BYTES, ...more });

const texts = (decoder, text, more) => pushed(rulesOf(decoder, more), [Buffer.from(text)]).map((frame) => frame.text);

describe.each(Object.entries(FORMATS))("%s", (_, [codec, logs]) => {
  const decoder = DECODERS[codec.split(" ")[0]];

  test("any split gives the frames of the whole", async () => {
    const property = fc.property(filesOf(logs), cuts(30), ({ bytes, count }, places) => {
      const whole = pushed(rulesOf(decoder), [bytes]);
      if (codec !== "flowlog") expect(whole).toHaveLength(count);
      expect(pushed(rulesOf(decoder), cutAt(bytes, places))).toEqual(whole);
      expect(resumed(rulesOf(decoder), cutAt(bytes, places))).toEqual(whole);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test("so it does with damage, and with records over the limit", async () => {
    const damage = fc.tuple(fc.nat(1000), fc.nat(20), fc.constantFrom("", '"', "{", "]", "}", "\n", ",", "\0"));
    const limits = fc.constantFrom(60, 400, MAX_RECORD_BYTES);
    const property = fc.property(
      filesOf(logs),
      damage,
      limits,
      cuts(30),
      (file, [at, lost, added], maxRecordBytes, places) => {
        const [before, after] = cutAt(file.bytes, [at]);
        const bytes = Buffer.concat([before, Buffer.from(added), after.subarray(lost)]);
        const rules = rulesOf(decoder, { maxRecordBytes });
        expect(resumed(rules, cutAt(bytes, places))).toEqual(pushed(rules, [bytes]));
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });
});

describe("lines", () => {
  test.each(["utf-16le", "utf-16be", "windows-1252"])("%s is read without a mark or a setting", (encoding) => {
    expect(texts(lines, iconv.encode("a café\r\nnaïve\n", encoding))).toEqual(["a café", "naïve"]);
  });

  test.each(["Shift_JIS", "UTF-16LE", "UTF-8"])("a delimiter that is not ASCII works in %s", (charset) => {
    expect(texts({ ...lines, charset, delimiter: "。。" }, iconv.encode("日本。語。。表", charset))).toEqual([
      "日本。語",
      "表",
    ]);
  });

  test("a short line does not wait for more bytes", () => {
    expect(new Framer(rulesOf(lines)).push(Buffer.from("a\n"))).toMatchObject([{ text: "a", offset: 0 }]);
  });

  test("a stray quote in CSV costs only its line", () => {
    expect(texts(csv, 'h\n"open\n5" disk\n"two\nlines",x\nend')).toEqual(['"open', '5" disk', '"two\nlines",x', "end"]);
  });
});

describe("JSON lines", () => {
  test.each([
    ["line feeds in strings", '{"a":"x}\n{y\n"}\r\n{"b":1}', ['{"a":"x}\n{y\n"}', '{"b":1}']],
    ["lines cut short", '{"a":"x\n{"b":\n{"c":"y}\n{"d":1}\n', ['{"a":"x', '{"b":', '{"c":"y}', '{"d":1}']],
    ["carriage returns", '{"a":1}\r{"b":2}\r', ['{"a":1}', '{"b":2}']],
    ["an indented list", '{\n "records": [\n {"a":1},\n {"a":2}\n ]\n}', ['{"a":1}', '{"a":2}']],
    ["a list on each line", '{"records":[1,2]}\n{"records":[3]}', ['{"records":[1,2]}', '{"records":[3]}']],
    ["a list that may grow", '{"records":[{"a":1},{"a":2}]}', ['{"a":1}', '{"a":2}']],
  ])("%s", (_, text, expected) => {
    expect(texts(jsonLines, text, { growsInPlace: true })).toEqual(expected);
  });
});

describe("JSON", () => {
  test.each([
    [
      "bad lines",
      '{"a":1,\nnot json\n{"b":"open\n[INFO] up\n{"c":2}',
      ['{"a":1,', "not json", '{"b":"open', "[INFO] up", '{"c":2}'],
    ],
    ["a line that stops before a value", '{"a":\n{"b":1}\n{"c":2}\n', ['{"a":', '{"b":1}', '{"c":2}']],
    ["a damaged pretty value", '{\n  "a": [\n    {"b":1}\n}\n{"c":2}', ['{\n  "a": [\n    {"b":1}\n}', '{"c":2}']],
    ["values with nothing between", '{"a":1}{"b":2}', ['{"a":1}', '{"b":2}']],
    [
      "an envelope on each line",
      '{"records":[{"a":1}]}\n{"records":[]}\n{"records":[{"a":2}]}',
      ['{"a":1}', '{"a":2}'],
    ],
    [
      "an envelope cut short before the next",
      '{"records":[{"a":1},{"a":\n{"records":[{"a":"x"\n{"records":[{"a":3}]}',
      ['{"a":1}', '{"a":', '{"a":"x"', '{"a":3}'],
    ],
    ["keys after the list", '{"records":[{"a":1}],"next":"n"}', ['{"a":1}', '{"records":[],"next":"n"}']],
    ["a list of plain values", '{"records":["a",2]}', ['"a"', "2"]],
    ["a damaged last record", '{"records":[{"a":1},{"a":"x]}', ['{"a":1}', '{"a":"x']],
    ["line feeds in strings", '{"a":"x}\n{y\r\n"}\n{"b":"\n"}\n', ['{"a":"x}\n{y\r\n"}', '{"b":"\n"}']],
    [
      "single quotes",
      `{"properties":{'m':'a \\'}\\' "b'}}\n{"a":1}`,
      [`{"properties":{'m':'a \\'}\\' "b'}}`, '{"a":1}'],
    ],
  ])("%s", (_, text, expected) => {
    expect(texts(json, text)).toEqual(expected);
  });

  test("the position never passes a list's end, white space included", () => {
    const framer = new Framer(rulesOf(json));
    framer.push(Buffer.from('{"records":[{"a":1}\r\n\t]\r\n}\r\n'));
    framer.flush("end");
    expect(framer.position.offset).toBe('{"records":[{"a":1}'.length);
  });
});

test.each([
  ["a line", lines, "", "\n", "ok"],
  ["a JSON line", json, '{"a":"', '"}\n', '{"a":1}'],
  ["a list's item", json, '{"records":[{"a":"', '"},', '{"a":1}'],
])("%s over the limit is one fault, is not held, and the next record is read", (_, decoder, before, after, next) => {
  const framer = new Framer(rulesOf(decoder));
  const frames = framer.push(Buffer.from(before));
  for (let fed = 0; fed < 2 * MAX_RECORD_BYTES; fed += 65_536) frames.push(...framer.push(Buffer.alloc(65_536, "x")));
  expect(framer.position.offset).toBeGreaterThan(2 * MAX_RECORD_BYTES - 65_536);
  frames.push(...framer.push(Buffer.from(after + next)), ...framer.flush("end"));
  expect(frames.map(({ text, fault }) => fault?.kind ?? text)).toEqual(["too_large", next]);
});

test("a whole body keeps its envelope for a decoder to which that is data", () => {
  const body = Buffer.from('\ufeff{"records":[{"a":1},{"a":2}]}');
  const keys = (decoder) =>
    frameBuffer(decoder, body, (index, offset) => ({ key: `${index}@${offset}` })).map(({ origin }) => origin.key);
  expect(keys({ ...json, keepsEnvelope: true })).toEqual(["0@3"]);
  expect(keys(json)).toEqual(["0@15", "1@23"]);
});
