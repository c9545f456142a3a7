import { expect, test } from "vitest";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

test.each([
  ["", { "a_%{b}": 1, c: "%{b}" }, { c: "%{b}" }],
  ["interpolate => true", { "a_%{b}": 1, b: "x" }, { b: "x" }],
  ['whitelist_names => ["^a"] blacklist_names => ["z$"]', { ab: 1, az: 2, b: 3 }, { ab: 1 }],
  ['whitelist_values => { "a" => "^2" "b" => "^2" }', { a: 200, b: 404 }, { a: 200 }],
  [
    'whitelist_values => { "a" => "x" "b" => "x" "c" => "x" }',
    { a: null, b: false, c: [] },
    { a: null, b: false, c: [] },
  ],
  ['whitelist_values => ["a", "x"] blacklist_values => ["a", "y"]', { a: ["x", "xy", "z"] }, { a: ["x"] }],
  ['blacklist_values => ["a", "."]', { a: ["x", "y"] }, {}],
  ['blacklist_values => ["constructor", "."] blacklist_names => ["proto"]', '{"__proto__":{"a":1},"b":2}', { b: 2 }],
  ['interpolate => true blacklist_names => ["^k$"] blacklist_values => ["%{k}", "^%{k}"]', { k: "a", a: "ab" }, {}],
  [
    'whitelist_names => ["none"] add_tag => ["pruned"]',
    { "@metadata": { a: 1 } },
    { "@metadata": { a: 1 }, tags: ["pruned"] },
  ],
])("prune { %s }", async (options, event, expected) => {
  expect(await filterOne(`prune { ${options} }`, event)).toStrictEqual(expected);
});

test("a bad interpolated pattern makes a dead letter with all its fields", async () => {
  const { runRaw } = await filters(
    'prune { interpolate => true blacklist_names => ["a"] blacklist_values => ["b", "%{a}"] }',
  );
  expect((await runRaw({ a: "(" })).failures).toMatchObject([{ event: { fields: { a: "(" } } }]);
});

test("refuses a bad pattern, and warns of a name in brackets", async () => {
  expect(await refusal('filter { prune { whitelist_values => { "a" => "(" } } }')).toContain("not a valid pattern");
  expect((await filters('prune { blacklist_values => { "[a][b]" => "x" } }')).warnings.join()).toContain("top-level");
});
