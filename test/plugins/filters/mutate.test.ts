import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const changed = async (operation, v) => (await filterOne(`mutate { ${operation} }`, { v })).v;

describe("convert", () => {
  test.each([
    ["integer", "00120", 120],
    ["integer", "", 0],
    ["integer", " -1,200.9 ms", -1200],
    ["integer", "1_0__0", 10],
    ["integer", "-0", 0],
    ["integer", "123456789012345678901", 123456789012345678901n],
    ["integer", float(3), 3],
    ["integer", [true, null, "7"], [1, null, 7]],
    ["integer", { n: "7" }, { n: "7" }],
    ["integer_eu", "1.200,9", 1200],
    ["float", "3", float(3)],
    ["float", "-.5e1x", float(-5)],
    ["float", "none", float(0)],
    ["float_eu", "1.200,5", 1200.5],
    ["string", float(3), "3.0"],
    ["string", null, null],
    ["boolean", ["N", "", 0, "YES", "maybe"], [false, false, false, true, "maybe"]],
  ])("to %s: %o", async (type, value, expected) => {
    expect(await changed(`convert => { "v" => "${type}" }`, value)).toStrictEqual(expected);
  });

  test("any integer survives the way through text", async () => {
    const { run } = await filters('mutate { convert => { "v" => "integer" } }');
    await fc.assert(
      fc.asyncProperty(fc.oneof(fc.bigInt(), fc.maxSafeInteger()), async (number) => {
        expect(String((await run({ v: String(number) }))[0].v)).toBe(String(number));
      }),
      { seed: 1 },
    );
  });

  test.each([[[["1"]]], ["1e999"]])("%o cannot be a float, and is kept", async (v) => {
    expect(await filterOne('mutate { convert => { "v" => "float" } }', { v })).toEqual({ v, tags: ["_mutate_error"] });
  });
});

test.each([
  ["(b)(x)?", "<\\1\\2\\9>", "a<b>c"],
  ["b", "\\`\\&\\'", "aabcc"],
  ["(b)(x)?", "\\+\\+", "abbc"],
  ["(?<mid>b)", "\\k<mid>-\\1", "ab-c"],
  ["b", "$& $1 $$", "a$& $1 $$c"],
  ["b", "\\\\1", "a\\1c"],
  ["x*", "-\\0", "-a-b-c-"],
])("gsub of /%s/ by %s", async (pattern, replacement, expected) => {
  expect(await changed(`gsub => ["v", "${pattern}", "${replacement}"]`, "abc")).toBe(expected);
});

test.each([
  ['coerce => { "v" => "none" }', null, "none"],
  ['coerce => { "v" => "none" }', "", ""],
  ['replace => { "v" => 2.0 }', "a", "2.0"],
  ['capitalize => ["v"]', ["ßIG", "", 1], ["Ssig", "", 1]],
  ['lowercase => ["v"]', "ΟΔΟΣ", "οδοσ"],
  ['strip => ["v"]', "\t a\u00a0\0", "a\u00a0"],
  ['split => { "v" => " " }', " a \t b ", ["a", "b"]],
  ['split => { "v" => " " }', "  ", []],
  ['split => { "v" => "" }', "ab", ["a", "b"]],
  ['join => { "v" => "," }', [float(1), [null, "a"]], "1.0,,a"],
])("%s on %o", async (operation, value, expected) => {
  expect(await changed(operation, value)).toStrictEqual(expected);
});

test("the order of operations is fixed", async () => {
  const body = `mutate { add_field => { "seen" => "%{w}" } copy => { "v" => "w" } split => { "v" => "-" }
    uppercase => ["v"] update => { "v" => "%{v}-b" } rename => { "raw" => "v" } coerce => { "raw" => "a" } }`;
  expect(await filterOne(body, { raw: null })).toEqual({ v: ["A", "B"], w: ["A", "B"], seen: "A,B" });
});

test("a new name can quote the field that it renames", async () => {
  expect(await filterOne('mutate { rename => { "v" => "is_%{v}" } }', { v: "up" })).toEqual({ is_up: "up" });
});

test("merged and copied values are not shared with their source", async () => {
  const body = `mutate { merge => { "all" => ["a", "b"] } copy => { "a" => "c" } }
    mutate { replace => { "[a][x][n]" => "new" } }`;
  expect(await filterOne(body, { all: { k: 0 }, a: { x: { n: 1 } }, b: { k: 2 } })).toEqual({
    all: { k: 2, x: { n: 1 } },
    a: { x: { n: "new" } },
    b: { k: 2 },
    c: { x: { n: 1 } },
  });
});

test("__proto__ is just a field", async () => {
  const event = await filterOne('mutate { rename => { "v" => "[%{name}][x]" } }', { v: 1, name: "__proto__" });
  expect(JSON.stringify(event)).toBe('{"name":"__proto__","__proto__":{"x":1}}');
  expect({}.x).toBeUndefined();
});

test.each([
  'add_field => { "[v][name]" => "x" }',
  'replace => { "@timestamp" => "today" }',
  'gsub => ["v", "%{v}", ""]',
  'gsub => ["v", ".", "\\k<none>"]',
])("%s tags the event, skips the rest, and is logged once", async (operation) => {
  const { run, logs } = await filters(`mutate { ${operation} add_tag => ["done"] }`);
  const failed = { v: "(", tags: ["_mutate_error"] };
  expect(await run({ v: "(" }, { v: "(" })).toEqual([failed, failed]);
  expect(logs.filter((line) => line.startsWith("WARN"))).toHaveLength(1);
});

test("every mistake is reported at once", async () => {
  const message = await refusal('filter { mutate { gsub => ["v", "(", "", "w"] split => { "[a" => "," } } }');
  expect(message).toContain("not 4 items");
  expect(message).toContain("/(/ is not a valid pattern");
  expect(message).toContain('"[a" is not a valid field reference');
});

test("a name inside a list is not set, and is no failure", async () => {
  expect(await filterOne('mutate { add_field => { "[l][name]" => "x" } add_tag => "ok" }', { l: [1] })).toEqual({
    l: [1],
    tags: ["ok"],
  });
});
