import { describe, expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { defineFilter } from "../../../shared/core/pipeline/plugin.ts";
import { filterOne, filters } from "../../helpers/pipeline.ts";

describe("conditions", () => {
  test.each([
    ["[a]", [0, [], {}, "FALSE"], [undefined, null, false, "", "false"]],
    ["[a] == 2", [2, float(2)], ["2", undefined]],
    ['[a] != "x"', ["y", undefined], ["x"]],
    ["[a] >= 9007199254740993", [9007199254740993n, float(1e17)], [9007199254740992n, 1]],
    ['[a] < "b"', ["Z", "a"], ["b"]],
    ["[a] =~ /^up$/", ["up", "eth0\nup"], ["upper", 1, undefined]],
    ['[a] !~ "\\d"', ["x", undefined], ["x1"]],
    ['[a] in ["GET"]', ["GET"], ["GE", ["GET"], undefined]],
    ["[a] not in [80, 443]", [8080, undefined], [443, "443"]],
    ['"err" in [a]', ["an error", ["err"]], [["error"], { err: 1 }, undefined]],
    ["[a] and [a] > 1", [2], [1, undefined]],
    ["[a] or [no] and [no]", [true], [false]],
    ["!([a] xor 1)", [true], [false]],
    ["[a] nand 1", [false], [true]],
  ])("%s", async (condition, holds, fails) => {
    const { run } = await filters(`if ${condition} { mutate { add_tag => "yes" } }`);
    const results = await run(...[...holds, ...fails].map((a) => (a === undefined ? {} : { a })));
    expect(results.map(({ tags }) => tags !== undefined)).toEqual([
      ...holds.map(() => true),
      ...fails.map(() => false),
    ]);
  });

  test("one that cannot be evaluated fails that event alone", async () => {
    const { runRaw } = await filters("if [a] > 1 { drop {} }");
    const { events, failures } = await runRaw({ a: "text" }, { a: 0 });
    expect(events.map(({ fields }) => fields.a)).toEqual([0]);
    expect(failures).toMatchObject([{ kind: "condition", reason: "<main>:1:13: cannot compare text with a number" }]);
  });
});

test("events keep their order through branches, copies and filters that wait", async () => {
  const batches = [];
  const slow = defineFilter({
    name: "slow",
    description: "",
    settings: {},
    examples: [],
    create: () => ({
      async filterBatch(events) {
        batches.push(events.map(({ fields }) => fields.n));
        return events.map(({ fields }) => (fields.n === 5 ? new Error("no five") : "matched"));
      },
    }),
  });
  const body = `
    if [n] in [1, 3, 5] { slow { add_tag => "odd" } if [n] == 3 { split { field => "list" } } }
    else if [n] == 2 { } else if [n] == 4 { drop {} } else { mutate { add_tag => "else" } }
    mutate { add_tag => "end" }`;
  const { runRaw } = await filters(body, { plugins: [slow] });
  const { events, failures } = await runRaw(...[1, 2, 3, 4, 5, 6].map((n) => ({ n, list: ["a", "b"] })));
  expect(batches).toEqual([[1, 3, 5]]);
  expect(events.map(({ id, fields }) => `${id} ${fields.tags}`)).toEqual([
    "test_1-0 odd,end",
    "test_2-0 end",
    "test_3-0.0 odd,end",
    "test_3-0.1 odd,end",
    "test_6-0 else,end",
  ]);
  expect(failures).toMatchObject([{ kind: "filter", reason: "slow-1: no five" }]);
});

test("common options apply in Logstash's order", async () => {
  const body = `mutate { remove_tag => "brief" add_tag => ["brief", "%{raw}", "%{[to][tcp]}"] remove_field => "raw"
    add_field => { "[to][%{proto}]" => "%{raw}" "via" => ["b", "c"] "[@metadata][m]" => 1 } }`;
  expect(await filterOne(body, { raw: "r", proto: "tcp", via: "a" })).toEqual({
    proto: "tcp",
    to: { tcp: "r" },
    via: ["a", "b", "c"],
    tags: ["%{raw}", "r"],
    "@metadata": { m: "1" },
  });
});

test("elseif is else if, and null is in a list that has empty text", async () => {
  const { run } = await filters('if [v] == "x" { drop {} } elseif [v] in ["", "-"] { mutate { add_tag => "blank" } }');
  expect(await run({ v: "x" }, { v: null }, {})).toEqual([{ v: null, tags: ["blank"] }, {}]);
});
