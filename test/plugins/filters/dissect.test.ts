import * as fc from "fast-check";
import { expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { dissect, parseDissectPattern } from "../../../shared/engines/dissect/pattern.ts";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const cut = (pattern, message) =>
  filterOne(`dissect { mapping => { "message" => "${pattern}" } remove_field => ["message"] }`, { message });

test("the engine gives back the values that a text was built from", async () => {
  const part = fc.tuple(
    fc.string({ unit: fc.constantFrom("a", "é", "😀") }),
    fc.constantFrom(" ", ", ", "→", "%", "}"),
  );
  await fc.assert(
    fc.property(fc.array(part, { minLength: 1 }), (parts) => {
      const pattern = parseDissectPattern(parts.map(([, delimiter]) => `%{k}${delimiter}`).join(""));
      expect(dissect(pattern, parts.flat().join(""))).toEqual(parts.map(([value]) => value));
    }),
    { seed: 1 },
  );
});

test("the engine reads modifiers and suffixes in either order", () => {
  expect(parseDissectPattern("<%{+a/2->} %{+a->/1}|%{*b}").keys).toMatchObject([
    { modifier: "+", name: "a", order: 2, padded: true, delimiter: " " },
    { modifier: "+", name: "a", order: 1, padded: true, delimiter: "|" },
    { modifier: "*", name: "b", order: undefined, padded: false, delimiter: "" },
  ]);
});

test.each([
  ["[%{a}] %{b}", "[1] 2 3", { a: "1", b: "2 3" }],
  ["%{a};", "1;rest", { a: "1" }],
  ["%{a},%{b},%{c}", "1,,", { a: "1", b: "", c: "" }],
  ["%{a},%{b}", ",2", { a: "", b: ",2" }],
  ["%{->} %{a}", "   1", { a: "1" }],
  ["%{a->}-=%{b}", "1-=-=-2", { a: "1", b: "-2" }],
  ["%{+a}:%{a}/%{+a}", "1:2/3", { a: "2 1/3" }],
  ["%{&k} %{?k}", "1 [x][y]", { x: { y: "1" } }],
  ["%{?k}=%{&k}", "=1", {}],
  ["%{a}.%{b}", 1.5, { a: "1", b: "5" }],
])("%s on %o", async (pattern, message, expected) => {
  expect(await cut(pattern, message)).toEqual(expected);
});

test.each([
  ["[%{a}]", "x[1]"],
  ["%{a} %{b};", "1 2"],
  ["%{a}", ""],
  ["%{a}", null],
  ["%{[message][a]}", "1"],
])("%s fails on %o, and stores nothing", async (pattern, message) => {
  expect(await cut(pattern, message)).toEqual({ message, tags: ["_dissectfailure"] });
});

test("a later mapping cuts what an earlier one made, and each applies the common options", async () => {
  const body = 'dissect { mapping => { "m" => "%{a} %{m}" "a" => "%{a}:%{b}" "none" => "%{c}" } add_tag => ["cut"] }';
  expect(await filterOne(body, { m: "1:2 3" })).toEqual({ a: "1", b: "2", m: "3", tags: ["cut", "cut"] });
});

test.each([
  ["int", "-7.9", { v: -7 }],
  ["INT", "1.25e2", { v: 125 }],
  ["int", "-5e-3", { v: 0 }],
  ["int", "9007199254740993.5", { v: 9007199254740993n }],
  ["float", "5", { v: float(5) }],
  ["int", "1e999999999", { v: "1e999999999", tags: ["_dataconversionuncoercible_v_int"] }],
  ["float", " 1", { v: " 1", tags: ["_dataconversionuncoercible_v_float"] }],
  ["float", null, { v: null, tags: ["_dataconversionnullvalue_v_float"] }],
])("convert_datatype to %s of %o", async (type, v, expected) => {
  expect(await filterOne(`dissect { convert_datatype => { "v" => "${type}" } }`, { v })).toStrictEqual(expected);
});

test("mistakes are named", async () => {
  const message = await refusal(`filter { dissect {
    mapping => { "a" => "plain" "b" => "%{+&x}" "c" => "%{+/1}" } convert_datatype => { "v" => "integer" } } }`);
  for (const cause of ["has no %{field}", "both + and &", "needs a field name", "int or float"]) {
    expect(message).toContain(cause);
  }
  expect((await filters('dissect { mapping => { "m" => "%{a}%{b}" } }')).warnings.join()).toContain("never match");
});

test("@timestamp takes text, which a template and the date filter can read", async () => {
  const body = `dissect { mapping => { "m" => "%{@timestamp} %{+@timestamp} %{a}" } add_field => { "day" => "%{+yyyy.MM.dd}" } }
    date { match => ["@timestamp", "ISO8601"] remove_field => "m" }`;
  expect(await filterOne(body, { m: "2020-01-02 03:04:05 x" })).toEqual({
    "@timestamp": "2020-01-02T03:04:05.000Z",
    day: "2020.01.02",
    a: "x",
  });
});
