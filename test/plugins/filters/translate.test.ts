import { expect, test } from "vitest";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const DICTIONARY = 'dictionary => { "1" => "one" "ab" => "X" "abc" => "Y" "c" => 3 }';

test.each([
  ["source => k", { k: 1 }, { k: 1, translation: "one" }],
  ["source => k ecs_compatibility => v8", { k: [1, 2] }, { k: "one" }],
  ["field => k destination => t", { k: 1, t: "old" }, { k: 1, t: "old" }],
  ["source => k target => t override => true", { k: 1, t: "old" }, { k: 1, t: "one" }],
  ['source => k target => t fallback => "no %{k}"', '{"k":1.5}', { k: 1.5, t: "no 1.5" }],
  ['source => k target => "[k]" add_tag => done', { k: 2 }, { k: 2, tags: ["done"] }],
  ["source => k target => k exact => false", { k: "abc 1a" }, { k: "X3 onea" }],
  ["source => k target => k regex => true", { k: "xabc" }, { k: "X" }],
  ["source => k iterate_on => k target => t", { k: [1, 2] }, { k: [1, 2], t: ["one", null] }],
  [
    'iterate_on => l source => "[n][k]" target => "[to][t]" fallback => other add_tag => done',
    { l: [{ n: { k: 1 } }, { n: { k: 2 } }, {}, "x"] },
    { l: [{ n: { k: 1 }, to: { t: "one" } }, { n: { k: 2 }, to: { t: "other" } }, {}, "x"], tags: ["done"] },
  ],
])("%s", async (settings, event, expected) => {
  expect(await filterOne(`translate { ${DICTIONARY} ${settings} }`, event)).toEqual(expected);
});

test("events do not share a value", async () => {
  const { run } = await filters(
    'translate { source => k target => t dictionary => { a => { n => 1 } } add_field => { "[t][id]" => "%{id}" } }',
  );
  expect((await run({ k: "a", id: "x" }, { k: "a", id: "y" })).map(({ t }) => t.id)).toEqual(["x", "y"]);
});

test.each([
  [`${DICTIONARY} exact => false regex => true`, "regex has no effect without exact => true"],
  [`${DICTIONARY} csv_header => true`, "csv_header has no effect without a CSV dictionary"],
  ["", "no key matches"],
])("warns of %s", async (settings, message) => {
  expect((await filters(`translate { source => k ${settings} }`)).warnings).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['regex => true dictionary => { "(" => x }', "/(/ is not a valid pattern"],
  [`${DICTIONARY} target => a destination => b`, "Set only target"],
  [`${DICTIONARY} target => k override => false`, "never translated in place"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`filter { translate { source => k ${settings} } }`)).toContain(message);
});
