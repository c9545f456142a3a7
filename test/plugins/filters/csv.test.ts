import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { newRun, runFilters } from "../../../shared/core/pipeline/run-filters.ts";
import { parseCsvRow } from "../../../shared/engines/csv/row.ts";
import { filterOne, filters, plain, refusal } from "../../helpers/pipeline.ts";

const csv = (options) => `csv { remove_field => ["message"] ${options} }`;
const rows = (...lines) => lines.map((message) => ({ message }));

test("a row is read or refused as csv-parse does it", async () => {
  const orNothing = (read) => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
  const text = fc.string({ unit: fc.constantFrom("a", " ", '"', '""', ",", "|", "😀"), minLength: 1 });
  await fc.assert(
    fc.property(text, fc.constantFrom(",", "||"), (row, delimiter) => {
      const ours = orNothing(() => parseCsvRow(row, delimiter, '"').map((cell) => cell ?? ""));
      expect(ours).toEqual(orNothing(() => parse(row, { delimiter })[0]));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  ["", 'a,,"","x\ny"\r\nnext', { column1: "a", column2: null, column3: "", column4: "x\ny" }],
  ['columns => ["a", "[b][c]"] target => "t"', "1,2,3", { t: { a: "1", b: { c: "2" }, column3: "3" } }],
  ['columns => ["a"] autogenerate_column_names => false', "1,2", { a: "1" }],
  ["skip_empty_columns => true", ',"",3', { column3: "3" }],
  ['quote_char => "\\x00" separator => "\t"', '5"\t"', { column1: '5"', column2: '"' }],
  ["skip_empty_rows => true", "", { message: "", tags: ["_csvskippedemptyfield"] }],
])("csv { %s } on %o", async (options, message, expected) => {
  expect(await filterOne(csv(options), { message })).toEqual(expected);
});

test.each(['"a', 'a"b', '"a"b', "", 5])("%o is tagged", async (message) => {
  expect(await filterOne(csv(""), { message })).toEqual({ message, tags: ["_csvparsefailure"] });
});

test.each([
  [
    "integer",
    " -1_000 ,010,089,0x1F,0,1.5,,18446744073709551615",
    [-1000, 8, "089", 31, 0, "1.5", null, 2n ** 64n - 1n],
  ],
  ["float", "2,-.5,1e3,1.,NaN,1e999", [float(2), -0.5, float(1000), "1.", "NaN", "1e999"]],
  ["boolean", " TRUE,false,Yes,", [true, false, "yes", null]],
  [
    "date",
    '2024-03-05,"Tue, March 5, 24",2024-02-30',
    ["2024-03-05T00:00:00.000Z", "2024-03-05T00:00:00.000Z", "2024-02-30"],
  ],
  [
    "date_time",
    "2024-03-05 14:07:09+01:00,Tue Mar 5 4:07:09 2024,noon",
    ["2024-03-05T13:07:09.000Z", "2024-03-05T04:07:09.000Z", "noon"],
  ],
])("convert to %s", async (type, message, expected) => {
  const convert = expected.map((_, index) => `"column${index + 1}" => "${type}"`).join(" ");
  expect(Object.values(await filterOne(csv(`convert => { ${convert} }`), { message }))).toStrictEqual(expected);
});

test("a detected header is dropped, and again on a retry", async () => {
  const { run } = await filters(csv("autodetect_column_names => true"));
  expect(await run(...rows("a,,c", "1,2,3"))).toEqual([{ a: "1", column2: "2", c: "3" }]);
  expect(await run(...rows("a,,c", "1,2,3"))).toEqual([{ a: "1", column2: "2", c: "3" }]);
});

test("skip_header drops later repeats of a detected header", async () => {
  const { run } = await filters(csv("autodetect_column_names => true skip_header => true"));
  expect(await run(...rows("a", "1", "a", "2"))).toEqual([{ a: "1" }, { a: "2" }]);
});

test("a header with a bad name costs no row", async () => {
  const { run } = await filters(csv("autodetect_column_names => true"));
  expect(await run(...rows("time [ms]", "1"))).toEqual([{ message: "1", tags: ["_csvparsefailure"] }]);
});

test("a row from the middle of a blob is never the header", async () => {
  const { pipeline } = await filters(csv("autodetect_column_names => true"));
  const at = (byte, message) =>
    new Event({ message }, { key: `k${byte}`, source: "a.csv", position: `byte ${byte}` }, 0);
  const { events, failures } = await runFilters(pipeline, [at(900, "9"), at(3, "a"), at(5, "1")], newRun());
  expect(events.map(plain)).toEqual([{ a: "1" }]);
  expect(failures).toMatchObject([
    { reason: expect.stringContaining("csv codec"), event: { fields: { message: "9" } } },
  ]);
});

test("mistakes are named", async () => {
  expect(await refusal('filter { csv { quote_char => "\\"" } }')).toContain("one character");
  expect(await refusal('filter { csv { separator => "" } }')).toContain("must not be empty");
  expect((await filters('csv { columns => ["a[0]"] }')).warnings[0]).toContain("not a valid field reference");
  expect((await filters(csv('separator => "\\t"'))).warnings.join()).toContain("real tab");
});
