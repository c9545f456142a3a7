import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isMap } from "../../../shared/core/event/value.ts";
import { builtInPatterns } from "../../../shared/engines/grok/library.ts";
import { filterOne } from "../../helpers/pipeline.ts";

/** Each case is a pattern's name with a made-up line, and then its legacy and its ECS fields. */
const cases = readFileSync(new URL("network-logs.txt", import.meta.url), "utf8")
  .trim()
  .split("\n\n")
  .map((block) => /^(\w+) (.*)\nlegacy: ?(.*)\necs: ?(.*)$/.exec(block).slice(1));

const pairs = (fields, prefix = "") =>
  Object.entries(fields).flatMap(([key, value]) =>
    isMap(value) ? pairs(value, `${prefix}${key}.`) : `${prefix}${key}=${JSON.stringify(value)}`,
  );

test.each(cases)("%s reads %s", async (name, message, legacy, ecs) => {
  const body = `grok { match => { "message" => "^%{${name}}" } remove_field => "message" }`;
  expect(pairs(await filterOne(body, { message })).join(" ")).toBe(legacy);
  expect(pairs(await filterOne(body, { message }, { ecs: "v8" })).join(" ")).toBe(ecs);
});

test("every ASA message has a case", () => {
  const names = [...builtInPatterns(true).keys()].filter((name) => name.startsWith("CISCOFW"));
  expect(cases.map(([name]) => name)).toEqual(expect.arrayContaining(names));
});
