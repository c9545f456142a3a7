import * as fc from "fast-check";
import { expect, test } from "vitest";
import { compileScanner } from "../../../shared/plugins/filters/kv/scanner.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const pairs = (options, message, rest = {}) =>
  filterOne(`kv { remove_field => ["message"] ${options} }`, { message, ...rest });

/** The same grammar as one backtracking expression, which is plain to read but can take exponential time. */
function scanByRegex({ field, value, lenient, brackets }, text) {
  const source = ({ characters, pattern }) => (pattern ? `(?:${pattern})` : `[${characters}]`);
  const assignment = lenient ? ` *${source(value)} *` : source(value);
  const without = (characters) => String.raw`((?:\\[^\n]|[^${characters}])+)`;
  const until = (pattern) => String.raw`((?:(?!${pattern})(?:\\[^\n]|[^\n]))+)`;
  const key =
    field.pattern || value.pattern
      ? until(`${assignment}|${source(field)}`)
      : without(value.characters + field.characters);
  const marks = [
    ['"', '"'],
    ["'", "'"],
    ...(brackets
      ? [
          ["\\(", "\\)"],
          ["\\[", "\\]"],
          ["<", ">"],
        ]
      : []),
  ];
  const values = marks.map(([open, close]) => `${open}${without(close)}?${close}`);
  values.push(field.pattern ? until(field.pattern) : without(field.characters));
  const pair = new RegExp(`${key}${assignment}(?:${values.join("|")})?(?:${source(field)}|(?=\\n)|$)`, "gu");
  return [...text.matchAll(pair)].map(([, name, ...found]) => [name, found.find(Boolean) ?? ""]);
}

test("the scanner finds what the regular expression finds", async () => {
  const separator = (characters, patterns) =>
    fc.record({
      characters: fc.constantFrom(...characters),
      pattern: fc.constantFrom(undefined, undefined, ...patterns),
    });
  const grammar = fc.record({
    field: separator([" ", ",", ", ", "\\n", "😀"], [", *", " +"]),
    value: separator(["=", ":=", " "], ["=+", ": "]),
    lenient: fc.boolean(),
    brackets: fc.boolean(),
  });
  const unit = fc.constantFrom(...'ab==  ,:\\\\""\'()[]<>\n😀', 'a="', '" ', "b=(", "),");
  await fc.assert(
    fc.property(
      grammar,
      fc.array(fc.string({ unit, maxLength: 20, size: "max" }), { minLength: 20 }),
      (chosen, texts) => {
        const scan = compileScanner(chosen);
        expect(texts.map(scan)).toEqual(texts.map((text) => scanByRegex(chosen, text)));
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test.each([
  ["backslashes", "", "\\".repeat(100_000)],
  ["a long word", "", "x".repeat(200_000)],
  ["spaces", 'field_split => ";"', `x${" ".repeat(200_000)}x`],
])("text that stalls a backtracking search does not: %s", async (_name, options, text) => {
  expect(await pairs(`timeout_millis => 0 ${options}`, `a=1; ${text}`)).toHaveProperty("a");
});

test.each([
  ["", 'a="x \\" y" b=x\\ y c="open', { a: 'x \\" y', b: "x\\ y", c: '"open' }],
  ["", ["a=1 [b][c]=2", 5, "a=3 a=4"], { a: ["1", "3", "4"], b: { c: "2" } }],
  ["recursive => true", 'a="b=1 c=(d=2)" e=3', { a: { b: "1", c: { d: "2" } }, e: "3" }],
  ['prefix => "p_" include_keys => ["a", "b"] exclude_keys => ["b"]', "a=1 b=2 c=3", { p_a: "1" }],
  ['trim_key => "<>" trim_value => "\\[\\]," include_brackets => false', "<a>=[1,2],", { a: "1,2" }],
  ['remove_char_key => "_" transform_key => "capitalize" transform_value => "lowercase"', "a_B=XY", { Ab: "xy" }],
  ["allow_duplicate_values => false", "a=1 a=2 a=1", { a: ["1", "2"] }],
  ['allow_empty_values => true whitespace => "strict"', "a= b=''", { a: "", b: "" }],
  ['default_keys => { "a" => 0 "b" => ["x"] }', "a=1", { a: "1", b: ["x"] }],
  ['field_split_pattern => "(;|&)+" value_split_pattern => "(::)"', "a::1;&b::x:y", { a: "1", b: "x:y" }],
  ["", "no pairs", { message: "no pairs" }],
  ["", "@timestamp=now", { message: "@timestamp=now", tags: ["_kv_filter_error"] }],
])("kv { %s } on %o", async (options, message, expected) => {
  expect(await pairs(options, message)).toEqual(expected);
});

test("the prefix and the key lists take fields, and the target is replaced", async () => {
  const options = 'target => "t" prefix => "%{k}_" include_keys => ["%{k}"]';
  expect(await pairs(options, "a=1 b=2", { k: "b", t: { old: 1 } })).toEqual({ k: "b", t: { b_b: "2" } });
});

test.each(["", 'target => "t"'])("__proto__ is just a key: %s", async (options) => {
  const event = await pairs(options, "__proto__=1 constructor=2");
  expect(JSON.stringify(event.t ?? event)).toBe('{"__proto__":"1","constructor":"2"}');
});

test("endless nesting is tagged", async () => {
  const { tags } = await pairs('recursive => true tag_on_failure => ["deep", "bad"]', "a=".repeat(300));
  expect(tags).toEqual(["deep", "bad"]);
});

test("a runaway separator is interrupted, and the next event is parsed", async () => {
  const { run } = await filters(
    'kv { field_split_pattern => "(x+x+)+y" timeout_millis => 300 tag_on_timeout => "slow" }',
  );
  const message = `a=${"x".repeat(100)}`;
  expect(await run({ message }, { message: "a=1xxyb=2" })).toEqual([
    { message, tags: ["slow"] },
    { message: "a=1xxyb=2", a: "1", b: "2" },
  ]);
});

test("mistakes are named", async () => {
  const message = await refusal('filter { kv { value_split => "" field_split_pattern => "(" trim_key => "z-a" } }');
  for (const cause of ["must not be empty", "/(/ is not", "/[z-a]/ is not"]) expect(message).toContain(cause);
});
