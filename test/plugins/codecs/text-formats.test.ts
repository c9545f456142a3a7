import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { ByteWriter } from "../../../shared/core/event/byte-writer.ts";
import { Event } from "../../../shared/core/event/event.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { codecOf, decode, ORIGIN, read } from "./support.ts";

describe.each(["json", "json_lines"])("%s", (codec) => {
  test("reads single-quoted properties, with exact numbers and stray quotes", async () => {
    const line = `{"a":"it's","properties": {'m':'Ran 'Job' as "x"\\n\\'y\\'','n':2.0,'id':9007199254740993,'l':['a']}}`;
    const properties = { m: `Ran 'Job' as "x"\n'y'`, n: float(2), id: 9007199254740993n, l: ["a"] };
    expect(await decode(codec, line)).toEqual([{ a: "it's", properties }]);
  });

  test("reads line feeds and tabs that are not escaped", async () => {
    const text = `{"a":"one\n\ttwo\r\n"}\n{"properties":{'b':'x\ny'}}\n`;
    expect(await read(codec, text)).toEqual({
      events: [{ a: "one\n\ttwo\r\n" }, { properties: { b: "x\ny" } }],
      warnings: [],
    });
  });

  test("reads files that were joined with their byte-order marks", async () => {
    expect(await read(codec, '\ufeff{"a":1}\n\ufeff{"a":2}\n')).toEqual({ events: [{ a: 1 }, { a: 2 }], warnings: [] });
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

  const DETECTING = "csv { autodetect_column_names => true }";
  const OWNERS = [
    { ip: "10.0.0.4", owner: "Web,\nshop" },
    { ip: "10.0.0.5", owner: "Zoë" },
  ];
  const table = (separator, end = "\n") =>
    [`ip${separator}owner`, `10.0.0.4${separator}"Web,\nshop"`, `10.0.0.5${separator}Zoë`, ""].join(end);

  test.each([
    ["semicolons", table(";", "\r\n")],
    ["tabs in UTF-16", iconv.encode(table("\t"), "utf-16le", { addBOM: true })],
    ["a sep= line", `sep=:\n${table(":")}`],
    ["carriage returns", table(",", "\r")],
    ["doubled carriage returns", table(",", "\r\r\n")],
    ["empty rows", `,\n${table(",", "\n,\n  \n\n")}`],
    ["a separator at each end", table(",", ",\n")],
    ["a space after each separator", table(", ")],
    ["a space after each name", table(",").replace("ip,owner", "ip ,owner ")],
    ["a second file's header", `${table(",")}\ufeffip,owner\n`],
    ["a second header in quotes", `${table(",")}"ip","owner"\n`],
    ["a second sep= line", `sep=;\n${table(";")}sep=;\nip;owner\n`],
    ["a byte-order mark before a row", table(",").replace("10.0.0.5", "\ufeff10.0.0.5")],
    ["a title", `Owners,\n\n${table(",")}`, /taken for a title/],
    ["a title and semicolons", `Owners\n\n${table(";")}`, /taken for a title/],
    ["comments", `# Made: today\n# By: us\n${table(",")}`, /taken for a title/],
    ["Windows-1252", iconv.encode(table(","), "windows-1252"), /not UTF-8.*charset/],
  ])("a file with %s gives the clean file's events", async (_, text, warning) => {
    const warnings = warning ? [expect.stringMatching(warning)] : [];
    expect(await read(DETECTING, text)).toEqual({ events: OWNERS, warnings });
  });

  test.each([
    [DETECTING, "agent\ncurl\nsome bot\n", [{ agent: "curl" }, { agent: "some bot" }]],
    [DETECTING, "a;b\na;b;c\n1;2;3\n", [{ a: "1", b: "2", c: "3" }]],
    [DETECTING, ",name\n0,a\n", [{ column1: "0", name: "a" }]],
    [DETECTING, "a|b,c\n1,2\n", [{ "a|b": "1", c: "2" }]],
    [DETECTING, "cost, net;tax\n1;2\n", [{ "cost, net": "1", tax: "2" }]],
    ['csv { columns => ["a", "b"] }', "1,5;2,5\n", [{ a: "1,5", b: "2,5" }]],
    ['csv { columns => ["a", "b"] }', "sep=;\n1;2\n", [{ a: "1", b: "2" }]],
    ['csv { columns => ["a", "b"] separator => "," }', "1,2;3\n", [{ a: "1", b: "2;3" }]],
  ])("%s reads %j with no doubt", async (config, text, events) => {
    expect(await read(config, text)).toEqual({ events, warnings: [] });
  });

  test.each([
    ["csv", "a;b\n", /has semicolons.*set separator/],
    ['csv { separator => ";" autodetect_column_names => true }', "a,b\n1,2\n", /has commas.*set separator/],
    ['csv { columns => ["a", "b"] }', "Title\n1,2\n", /fewer cells/],
    [DETECTING, "Made,today\na,b,c\n1,2,3\n", /more cells.*set columns/],
    [DETECTING, "tags\na|b\nc|d\n", /read as one column/],
    [DETECTING, "a,b;c\n1,2;3\n", /commas and semicolons.*Set separator/],
    ['csv { columns => ["a", "b"] }', "10.0.0.4;Web, shop\n", /commas and semicolons.*Set separator/],
    ['csv { columns => ["a", "b"] }', "b,a\n1,2\n", /another order/],
    [DETECTING, "a,b\n1,2\nb,a\n2,1\n", /another order/],
    [DETECTING, "10.0.0.4,Web\n10.0.0.5,Data\n", /header has "10.0.0.4".*set columns/],
    [DETECTING, "Report,2026-03-01\na,b\n1,2\n", /header has "2026-03-01"/],
    [DETECTING, '"a,b"\n"1,2"\n', /whole rows are quoted/],
    [DETECTING, "a,a\n1,2\n", /"a" twice/],
    [DETECTING, 'a,b\n1,2"\n', /quote_char/],
    [DETECTING, iconv.encode("имя,b\n1,2\n", "windows-1251"), /charset/],
    ['csv { autodetect_column_names => true convert => { n => "integer" } }', "N,b\n1,2\n", /column "n"/],
    ['csv { autodetect_column_names => true convert => { n => "integer" } }', "n,b\n1.0,2\n", /not the integer/],
  ])("%s warns about %j", async (config, text, warning) => {
    expect((await read(config, text)).warnings).toContainEqual(expect.stringMatching(warning));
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
  [
    "w3c",
    '#Fields: a b\r"x" "y"\r"1 2"\t""\r',
    [
      { a: "x", b: "y" },
      { a: "1 2", b: "" },
    ],
  ],
  ["w3c", "#Fields: a b\n\0\0#Software: IIS\n# Fields: b a\n\0 1 2\n\0\0", [{ b: "1", a: "2" }]],
  ["w3c", '#Fields: cs(User-Agent)\n"Bot (+page)"', [{ "cs(User-Agent)": "Bot (+page)" }]],
  ["w3c", "early\n#Fields: a b\nshort", ["early", "short"].map((message) => ({ message, tags: ["_w3cparsefailure"] }))],
  ['w3c { columns => ["sc-bytes"] target => "iis" }', "#Version: 1.0\n12", [{ iis: { "sc-bytes": 12 } }]],
])("%s reads %j", async (config, text, expected) => {
  expect(await decode(config, text)).toEqual(expected);
});

test("w3c warns of a time that has no date", async () => {
  expect((await read("w3c", "#Fields: time\n10:00:00\n")).warnings).toEqual([
    expect.stringContaining("time of reading"),
  ]);
});

test("line warns of lone carriage returns, and its cure works", async () => {
  const { warnings } = await read("line", "a\rb\r");
  const cure = /codec => (.*)\.$/.exec(warnings[0])[1];
  expect(await read(cure, "a\rb\r")).toEqual({ events: [{ message: "a" }, { message: "b" }], warnings: [] });
});
