import * as fc from "fast-check";
import { expect, test } from "vitest";
import { stringifyJson } from "../../../shared/core/event/json.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { packEvent, unpackEvent } from "../../../shared/core/event/pack.ts";
import { filterOne, filters } from "../../helpers/pipeline.ts";

const parsed = (message, options = "", rest = {}) =>
  filterOne(`json { source => "message" remove_field => ["message"] ${options} }`, { message, ...rest });

test("numbers keep their kind, and fields replace those of the event", async () => {
  expect(await parsed('{"a":{"x":2.0},"id":9007199254740993}', "", { a: { y: 1 } })).toStrictEqual({
    a: { x: float(2) },
    id: 9007199254740993n,
  });
});

test("top-level keys are field references, and __proto__ is just one of them", async () => {
  const event = await parsed('{"[a][b]":1,"c[0]":2,"__proto__":{"x":3},"@metadata":{"k":4}}');
  expect(JSON.stringify(event)).toBe('{"a":{"b":1},"c[0]":2,"__proto__":{"x":3},"@metadata":{"k":4}}');
});

test.each([
  ["[1]", [1]],
  ["false", false],
  [" ", null],
  ['{"@timestamp":"soon"}', { "@timestamp": "soon" }],
])("a target takes %o", async (text, value) => {
  expect(await parsed(text, 'target => "t"')).toEqual({ t: value });
});

test("@timestamp sets the event's time, or is kept aside", async () => {
  expect(await parsed('{"@timestamp":"2020-01-01T01:00:00+01:00"}')).toEqual({
    "@timestamp": "2020-01-01T00:00:00.000Z",
  });
  expect(await parsed('{"@timestamp":17,"tags":["a"]}')).toMatchObject({
    "_@timestamp": "17",
    tags: ["a", "_timestampparsefailure"],
  });
});

test.each([["{"], [5], [{ a: 1 }], [`${"[".repeat(300)}${"]".repeat(300)}`]])("invalid source %#", async (message) => {
  expect(await parsed(message, 'target => "t"')).toEqual({ message, tags: ["_jsonparsefailure"] });
  expect(await parsed(message, "skip_on_invalid_json => true")).toEqual({ message });
});

test("valid JSON that cannot be stored is always tagged", async () => {
  const options = 'skip_on_invalid_json => true tag_on_failure => ["bad"]';
  expect(await parsed("null", options)).toEqual({ message: "null", tags: ["bad"] });
  expect(await parsed("{}", `${options} target => "[message][t]"`)).toEqual({ message: "{}", tags: ["bad"] });
});

test("a null source is left alone", async () => {
  expect(await parsed(null)).toEqual({ message: null });
});

test("a byte-order mark is skipped", async () => {
  expect(await filterOne('json { source => "m" remove_field => "m" }', { m: '\ufeff{"a":1}' })).toEqual({ a: 1 });
});

test("a decimal keeps its digits in a template, in the output and in stored events", async () => {
  const { runRaw } = await filters(
    'json { source => "m" target => "j" } mutate { add_field => { "s" => "%{[j][0]}" } }',
  );
  const digits = fc.stringMatching(/^-?(?:0|[1-9]\d{0,11})\.0{0,5}\d{1,14}$/);
  await fc.assert(
    fc.asyncProperty(digits, async (text) => {
      const [event] = (await runRaw({ m: `[${text}]` })).events;
      expect(event.fields.s).toBe(text);
      expect(stringifyJson(unpackEvent(packEvent(event)).fields.j)).toBe(`[${text}]`);
    }),
    { seed: 3, numRuns: 500 },
  );
});

test("a decimal is a number to later filters", async () => {
  const body = `json { source => "m" remove_field => "m" }
    date { match => ["t", "UNIX"] precision => ns remove_field => "t" }
    if [a] > 1 and [a] == 1.5 { math { calculate => [["add", "a", 1, "sum"]] } }
    mutate { convert => { "a" => "string" } }`;
  expect(await filterOne(body, { m: '{"a":1.50,"t":1741000000.123456789}' })).toEqual({
    a: "1.5",
    sum: 2.5,
    "@timestamp": "2025-03-03T11:06:40.123456789Z",
  });
});
