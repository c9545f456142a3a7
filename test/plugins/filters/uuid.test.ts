import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { eventUuid } from "../../../shared/core/pipeline/event-uuid.ts";
import { filters } from "../../helpers/pipeline.ts";

const UUID = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;

test("equal events, their pieces and two filters all get different UUIDs, and the same ones on a retry", async () => {
  const attempt = async () => {
    const { run } = await filters("split { field => v } uuid { target => a } uuid { target => b }");
    return (await run({ v: ["x", "x"] }, { v: ["x", "x"] })).flatMap(({ a, b }) => [a, b]);
  };
  const first = await attempt();
  expect(first).toEqual(Array(8).fill(expect.stringMatching(UUID)));
  expect(new Set(first).size).toBe(8);
  expect(await attempt()).toEqual(first);
});

test("a value stays unless overwrite is set", async () => {
  const { run } = await filters("uuid { target => a } uuid { target => b } uuid { target => c overwrite => true }");
  const fresh = expect.stringMatching(UUID);
  expect(await run({ a: "", b: null, c: "old" })).toEqual([{ a: "", b: fresh, c: fresh }]);
});

test("the recipe stays the same, because stored documents have these ids", () => {
  const event = new Event({}, { key: "k", source: "", position: "" }, 0);
  expect(eventUuid(event, { pipeline: "main", id: "uuid-1" })).toBe("e216277b-dc23-4c1b-be51-4c067a1e4544");
});
