import { describe, expect, test } from "vitest";
import { ByteWriter } from "../../../shared/core/event/byte-writer.ts";
import { Event } from "../../../shared/core/event/event.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { decodeBatch } from "../../../shared/core/pipeline/batch.ts";
import { frameBuffer } from "../../../shared/engines/framing/records.ts";
import stdin from "../../../shared/plugins/inputs/stdin.ts";
import { compile, plain } from "../../helpers/pipeline.ts";

const ORIGIN = { key: "k", source: "test", position: "" };

async function codecOf(config) {
  let found;
  const create = (settings, context) => {
    found = context.codec;
    return stdin.create(settings, context);
  };
  await compile(`input { stdin { codec => ${config} } }`, { plugins: [{ ...stdin, create }] });
  return found;
}

async function decode(config, text) {
  const { decoder } = await codecOf(config);
  const { events, rejects } = decodeBatch(
    decoder,
    frameBuffer(decoder, Buffer.from(text), () => ORIGIN),
  );
  expect(rejects).toEqual([]);
  return events.map(plain).map(({ "@timestamp": _, ...fields }) => fields);
}

describe.each(["json", "json_lines"])("%s", (codec) => {
  test("reads single-quoted properties, with exact numbers and stray quotes", async () => {
    const line = `{"a":"it's","properties": {'m':'Ran 'Job' as "x"\\n\\'y\\'','n':2.0,'id':9007199254740993,'l':['a']}}`;
    const properties = { m: `Ran 'Job' as "x"\n'y'`, n: float(2), id: 9007199254740993n, l: ["a"] };
    expect(await decode(codec, line)).toEqual([{ a: "it's", properties }]);
  });

  test.each(["{'a':1}", `{"properties":{'a':'open}}`])("does not take %s for JSON", async (message) => {
    expect(await decode(codec, message)).toEqual([{ message, tags: ["_jsonparsefailure"] }]);
  });
});

describe("csv", () => {
  test.each([
    ["csv", 'a,,""\n\n', [{ column1: "a", column2: null, column3: "" }]],
    ['csv { columns => ["[a][b]"] autogenerate_column_names => false }', "1,2", [{ a: { b: "1" } }]],
    [
      'csv { separator => ";" quote_char => "\'" skip_empty_columns => true target => "t" }',
      ";'a;\nb'",
      [{ t: { column2: "a;\nb" } }],
    ],
    [
      'csv { autodetect_column_names => true convert => { "n" => "integer" } }',
      "n\r\n1\r\nn\r\nx,2",
      [{ n: 1 }, { n: "x", column2: "2" }],
    ],
    ["csv", 'a"b\nc', [{ message: 'a"b', tags: ["_csvparsefailure"] }, { column1: "c" }]],
  ])("%s reads %j", async (config, text, expected) => {
    expect(await decode(config, text)).toEqual(expected);
  });

  test("a column named __proto__ is just a field", async () => {
    const [event] = await decode("csv { autodetect_column_names => true }", "__proto__\nx");
    expect(Object.entries(event)).toEqual([["__proto__", "x"]]);
  });

  test("writes its columns, with the header once", async () => {
    const { encode } = await codecOf('csv { columns => ["b", "[a][n]", "none", "list"] include_headers => true }');
    const event = Event.from({ a: { n: float(2) }, b: 'say "x", y', list: [1] }, ORIGIN);
    const row = '"say ""x"", y",2.0,,[1]\n';
    const writer = new ByteWriter();
    encode(event, writer);
    encode(event, writer);
    expect(writer.bytes().toString()).toBe(`b,[a][n],none,list\n${row}${row}`);
  });
});

test.each([
  ["w3c", '#Fields: a b\n"x ""y""" -\n1\t2 3', [{ a: 'x "y"' }, { a: "1", b: "2 3" }]],
  ["w3c", "early\n#Fields: a b\nshort", ["early", "short"].map((message) => ({ message, tags: ["_w3cparsefailure"] }))],
  ['w3c { columns => ["sc-bytes"] target => "iis" }', "#Version: 1.0\n12", [{ iis: { "sc-bytes": 12 } }]],
])("%s reads %j", async (config, text, expected) => {
  expect(await decode(config, text)).toEqual(expected);
});
