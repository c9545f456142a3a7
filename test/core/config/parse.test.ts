import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_CONFIG_CHARACTERS, parsePipeline } from "../../../shared/core/config/parse.ts";
import { ConfigError } from "../../../shared/core/config/problem.ts";

const parse = (text) => parsePipeline([{ name: "p.conf", text }]);
const errorOf = (text) => {
  try {
    parse(text);
  } catch (error) {
    return error;
  }
  return undefined;
};

const EVERYTHING = `# a comment
input { stdin { codec => line { delimiter => "|" } 'tags' => [a, 'b\\'c', -1.5] } }
filter {
  if [a][0] =~ /x\\/y/ and !([b] in ["GET"] or [c] not in [1, 2]) { drop {} } # why
  else if ![d] xor "e" <= [f] { m { h => { 1 => { k => [] } # note
    two => 2 } } }
  else { }
}
filter { "quoted" {} } # no newline`;

test("the whole grammar, with positions", () => {
  const { input, filter, output } = parse(EVERYTHING);
  expect(output).toEqual([]);
  expect(input[0].settings).toMatchObject([
    { name: "codec", value: { kind: "plugin", name: "line", settings: [{ value: { text: "|" } }] } },
    {
      name: "tags",
      value: { items: [{ text: "a", quoted: false }, { text: "b\\'c" }, { kind: "number", text: "-1.5" }] },
    },
  ]);
  expect(filter).toMatchObject([
    { kind: "branch" },
    { name: "quoted", place: { offset: EVERYTHING.indexOf('"quoted"') } },
  ]);
  expect(filter[0].arms.map(({ condition }) => condition?.operator)).toEqual(["and", "xor", undefined]);
  expect(filter[0].arms[0].condition).toMatchObject({
    left: { left: { name: "[a][0]" }, right: { kind: "regex", text: "x\\/y" } },
    right: { kind: "not", inner: { left: { right: { kind: "list" } }, right: { operator: "not in" } } },
  });
});

describe("a mistake is shown where it is", () => {
  test("with the line and a caret", () => {
    expect(errorOf('filter {\n  mutate { add_tag => ["a" "b"] }\n}').message).toBe(
      'p.conf:2:28: error: expected "," or "]" in the list, but found "\\"".\n  2 |   mutate { add_tag => ["*" "*"] }\n    |                            ^',
    );
  });

  test.each([
    ["filtre { }", '1:1: .*Did you mean "filter"'],
    ['filter { a { b => "c } }', "1:19: .*no closing"],
    ["filter { a { }", '1:8: .*"}" is missing'],
    ["filter { a { }\noutput { }", '2:1: .*"}" is missing before this line'],
    ["filter { } }", '1:12: .*one "}" too many'],
    ['filter { a { b => { "c" => 1, "d" => 2 } } }', "1:29: .*not commas"],
    ['filter { a { b => ["c",] } }', "1:23: .*cannot end with a comma"],
    ["filter { a { if [b] { } } }", "1:14: .*goes around a plugin"],
    ["filter { a { b = 1 } }", '1:16: .*expected "=>"'],
    ["filter { a { b => 10.0.0.1 } }", "1:19: .*needs quotes"],
    ["filter { a { b => “c” } }", "1:19: .*typographic"],
    ["filter { if [a] == true { } }", "1:20: .*no true or false"],
    ["filter { if [a] = 1 { } }", "1:17: .*expected an operator"],
    ["filter { if [a] { } elsif [b] { } }", '1:21: .*"else if"'],
  ])("%s", (text, expected) => expect(errorOf(text).message).toMatch(new RegExp(`^p.conf:${expected}`)));
});

test("size and nesting have limits", () => {
  expect(errorOf(" ".repeat(MAX_CONFIG_CHARACTERS + 1)).message).toContain("at most 5000000 characters");
  for (const deep of [
    `filter { if ${"(".repeat(50_000)}`,
    `filter { a { b => ${"[".repeat(50_000)}`,
    `filter {${" if [a] {".repeat(50_000)}`,
  ]) {
    expect(errorOf(deep).message).toContain("nested more than 100 levels");
  }
  expect(errorOf(`filter { if [a]${" or [a]".repeat(5000)} {} }`).message).toContain("at most 1000 terms");
});

test("any text parses or gives a positioned error", async () => {
  const edit = fc.tuple(
    fc.nat(EVERYTHING.length),
    fc.nat(8),
    fc.oneof(fc.string({ maxLength: 3, unit: "binary" }), fc.constantFrom(..."{}[]()\"'/#!,\n", "=>", " if ", " in ")),
  );
  const damaged = fc
    .array(edit, { maxLength: 4 })
    .map((edits) =>
      edits.reduce((text, [at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut), EVERYTHING),
    );
  await fc.assert(
    fc.property(fc.oneof(damaged, fc.string({ unit: "binary" })), (text) => {
      const error = errorOf(text);
      if (!error) return;
      expect(error).toBeInstanceOf(ConfigError);
      expect(error.message).toMatch(/^p\.conf:\d+:\d+: error: /);
      expect(error.problems[0].place.offset).toBeLessThanOrEqual(text.length);
    }),
    { seed: 7, numRuns: 3000 },
  );
});
