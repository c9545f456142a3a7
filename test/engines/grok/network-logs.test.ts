import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isMap } from "../../../shared/core/event/value.ts";
import { compileGrok } from "../../../shared/engines/grok/grok.ts";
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

const asaNames = [...builtInPatterns(true).keys()].filter((name) => name.startsWith("CISCOFW"));

test("every ASA message has a case", () => {
  expect(cases.map(([name]) => name)).toEqual(expect.arrayContaining(asaNames));
});

test("no ASA pattern takes another's message, so their order in a list does not matter", { timeout: 60_000 }, () => {
  const groks = asaNames.map((name) => [name, compileGrok(`%{${name}}`, builtInPatterns(false))]);
  for (const [name, message] of cases.filter(([name]) => asaNames.includes(name))) {
    expect(groks.filter(([, grok]) => grok.match(message)).map(([taker]) => taker)).toEqual([name]);
  }
});
