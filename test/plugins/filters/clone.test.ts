import { expect, test } from "vitest";
import { filters } from "../../helpers/pipeline.ts";

test.each([
  ["disabled", { tags: "a", type: "b" }],
  ["v1", { tags: ["a", "b"], type: "net" }],
  ["v8", { tags: ["a", "b"], type: "net" }],
])("names the copy with ECS %s", async (ecs, copy) => {
  const { run } = await filters('clone { clones => ["b"] }', { ecs });
  expect(await run({ tags: "a", type: "net" })).toEqual([{ tags: "a", type: "net" }, copy]);
});

test("the common options change the copy alone, however deep", async () => {
  const { run } = await filters('clone { clones => ["slim"] remove_field => ["[a][b]", "[@metadata][k]"] }');
  const original = { a: { b: 1 }, "@metadata": { k: 1, j: 2 } };
  expect(await run(original)).toEqual([original, { a: {}, type: "slim", "@metadata": { j: 2 } }]);
});

test("copies of copies have distinct identities that a retry repeats", async () => {
  const { runRaw } = await filters('clone { clones => ["a", "a"] } clone { clones => ["b"] }');
  const ids = async () => (await runRaw({})).events.map((event) => event.id);
  const first = await ids();
  expect(new Set(first).size).toBe(6);
  expect(await ids()).toEqual(first);
});

test("warns when it can make no copies", async () => {
  expect((await filters("clone { clones => [] }")).warnings.join()).toContain("makes no copies");
});
