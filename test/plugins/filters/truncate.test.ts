import * as fc from "fast-check";
import { expect, test } from "vitest";
import { filterOne, filters } from "../../helpers/pipeline.ts";

test.each([0, 1, 4, 9])("keeps the most whole characters that fit in %i bytes", async (limit) => {
  const lists = await fc.sample(fc.array(fc.constantFrom("a", "é", "日", "😀"), { maxLength: 6 }), {
    seed: 2,
    numRuns: 200,
  });
  const { run } = await filters(`truncate { fields => v length_bytes => ${limit} add_tag => cut }`);
  const expected = lists.map((list) => {
    const kept = list.filter((_, index) => Buffer.byteLength(list.slice(0, index + 1).join("")) <= limit);
    return { v: kept.join(""), ...(kept.length < list.length && { tags: ["cut"] }) };
  });
  expect(await run(...lists.map((list) => ({ v: list.join("") })))).toEqual(expected);
});

test("without fields, cuts everywhere but in what a list holds of lists and objects", async () => {
  const event = { a: { b: ["xyz", { c: "xyz" }, 123], "d[": "xyz" }, "@metadata": { e: "xyz" } };
  expect(await filterOne("truncate { length_bytes => 1 }", event)).toEqual({
    a: { b: ["x", { c: "xyz" }, 123], "d[": "x" },
    "@metadata": { e: "xyz" },
  });
});
