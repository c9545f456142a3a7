import { expect, test } from "vitest";
import { filterOne, refusal } from "../../helpers/pipeline.ts";

test.each([
  ["", { "a.b[0]": { "c.d": 1 } }, { "a_b[0]": { "c.d": 1 } }],
  ['separator => "$&"', { "a.b": null }, { "a$&b": null }],
  ["recursive => true", { "a.b": { "c.d": [{ "e.f": 1 }] } }, { a_b: { c_d: [{ "e.f": 1 }] } }],
  ["nested => true recursive => true", { a: { n: 1 }, "a.b": { "c.d": 2 } }, { a: { n: 1, b: { c: { d: 2 } } } }],
  ['fields => ["[a][b.c]", "x.y"]', { a: { "b.c": 1, "d.e": 2 } }, { a: { b_c: 1, "d.e": 2 } }],
  ['fields => ["[@metadata][a.b]"]', { "@metadata": { "a.b": 1 } }, { "@metadata": { a_b: 1 } }],
])("with %j, renames %j", async (settings, event, renamed) => {
  expect(await filterOne(`de_dot { ${settings} }`, event)).toEqual(renamed);
});

test.each([{ a: "text", "a.b": 1 }, { "a..b": 1 }])(
  "tags %j, which cannot be nested, and loses nothing",
  async (event) => {
    expect(await filterOne("de_dot { nested => true add_tag => done }", event)).toEqual({
      ...event,
      tags: ["_de_dot_error"],
    });
  },
);

test("a name from an event cannot reach a prototype", async () => {
  const event = await filterOne("de_dot { nested => true }", { "__proto__.polluted": 1 });
  expect([JSON.stringify(event), {}.polluted]).toEqual(['{"__proto__":{"polluted":1}}', undefined]);
});

test("refuses a separator with a dot", async () => {
  expect(await refusal('filter { de_dot { separator => "._" } }')).toMatch(/cannot hold a dot/);
});
