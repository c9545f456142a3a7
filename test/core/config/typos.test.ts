import { expect, test } from "vitest";
import { setting, types } from "../../../shared/core/config/setting.ts";
import { defineFilter } from "../../../shared/core/pipeline/plugin.ts";
import { filters, plain, refusal } from "../../helpers/pipeline.ts";

// `^` marks the character that the warning points at.
test.each([
  [
    'grok { match => { "m" => ["ok %{WORD:[a][b]}", "rare %{WORD:^[a][b]]}"] } }',
    [{ m: "ok x" }, { m: "ok x", a: { b: "x" } }],
    [{ m: "rare x" }, { m: "rare x", tags: ["_grokparsefailure"] }],
  ],
  [
    'grok { match => { "m" => "ok" ^"[n" => "rare" } }',
    [{ m: "ok" }, { m: "ok" }],
    [{ m: "rare" }, { m: "rare", tags: ["_grokparsefailure"] }],
  ],
  [
    'mutate { rename => { "usual" => "a" "rare" => "^[a]c]" } }',
    [{ usual: 1 }, { a: 1 }],
    [{ rare: 1 }, { tags: ["_mutate_error"] }],
  ],
  [
    'if [rare] { dissect { mapping => { "rare" => "%{^[[a][b]} %{c}" } } }',
    [{ m: 1 }, { m: 1 }],
    [{ rare: "x y" }, { rare: "x y", tags: ["_dissectfailure"] }],
  ],
  [
    'if [rare] { mutate { add_field => { "o" => "is %{^parts[0]}" } } }',
    [{ m: 1 }, { m: 1 }],
    [{ rare: 1 }, { rare: 1, tags: ["_mutate_error"] }],
  ],
  [
    'if [rare] { mutate { add_field => { "o" => "%{+^yyyy-MM-ddTHH}" } } }',
    [{ m: 1 }, { m: 1 }],
    [{ rare: 1 }, { rare: 1, tags: ["_mutate_error"] }],
  ],
  [
    'mutate { copy => { "a" => "b" } copy => { "a" => "^c" } }',
    [{ m: 1 }, { m: 1 }],
    [{ a: 1 }, { a: 1, tags: ["_mutate_error"] }],
  ],
  [
    'mutate { rename => { "a" => "b" } rename => { "a" => "^c" } }',
    [{ m: 1 }, { m: 1 }],
    [{ a: 1 }, { '"b", "c"': 1 }],
  ],
  [
    'mutate { rename => { "x" => "[c]" "a" => "[b]" } rename => { "a" => "^[c]" } }',
    [{ x: 1 }, { c: 1 }],
    [{ a: 1 }, { a: 1, tags: ["_mutate_error"] }],
  ],
  [
    'if [a] { mutate { add_field => { "l" => { ^"env" => "prod" } } } }',
    [{ m: 1 }, { m: 1 }],
    [{ a: 1 }, { a: 1, l: '["env", "prod"]' }],
  ],
])("%s warns, and costs only the events that reach it", async (marked, usual, rare) => {
  const { run, warnings } = await filters(marked.replace("^", ""));
  const column = "filter { ".length + marked.indexOf("^") + 1;
  expect(warnings).toEqual([expect.stringContaining(`<main>:1:${column}: warning: `)]);
  expect(await run(usual[0], rare[0])).toEqual([usual[1], rare[1]]);
});

const waiting = defineFilter({
  name: "waiting",
  description: "",
  examples: [],
  settings: { source: setting(types.field, "").required() },
  create: ({ source }) => ({
    filterBatch: async (events) => events.map((event) => (source.get(event) ? "matched" : "unmatched")),
  }),
});

test.each(['date { match => ["[t", "UNIX"] }', 'waiting { source => "[t" }'])(
  "%s has no tag for it, so the event is a dead letter and its batch goes on",
  async (filter) => {
    const { runRaw } = await filters(`if [rare] { ${filter} }`, { plugins: [waiting] });
    const { events, failures } = await runRaw({ rare: 1 }, { m: 1 });
    expect(events.map(plain)).toEqual([{ m: 1 }]);
    expect(failures.map(({ reason }) => reason)).toEqual([expect.stringContaining('"[t" is not a valid field')]);
  },
);

test("outside the filter section, a malformed reference is refused", async () => {
  expect(await refusal('filter { drop {} } output { file { path => "out/%{[a}" } }')).toMatch(
    /error: .*"\[a" is not a valid field reference/,
  );
});
