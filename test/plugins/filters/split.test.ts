import { expect, test } from "vitest";
import { filters } from "../../helpers/pipeline.ts";

const long = Array.from({ length: 20_000 }, (_, n) => n);

test.each([
  [",", "a,,b,", ["a", "b"]],
  [",", "alone", ["alone"]],
  [",", "", []],
  [" ", " a \t b ", ["a", "b"]],
  ["", "a😀", ["a", "😀"]],
  [",", [0, null, "", false, ["x"]], [0, false, ["x"]]],
])("with the terminator %o, %o", async (terminator, message, pieces) => {
  const { run } = await filters(`split { terminator => "${terminator}" }`);
  expect((await run({ message })).map((event) => event.message)).toEqual(pieces);
});

test("other values are tagged, and skip the common options", async () => {
  const { run } = await filters('split { add_tag => ["piece"] }');
  const tags = ["_split_type_failure"];
  expect(await run({}, { message: 1 })).toEqual([{ tags }, { message: 1, tags }]);
});

test("equal pieces have distinct identities that a retry repeats", async () => {
  const { runRaw } = await filters("split {} split {}");
  const ids = async () => (await runRaw({ message: [["a", "a"], ["a"]] })).events.map((event) => event.id);
  expect(await ids()).toEqual(["test_1-0.0.0", "test_1-0.0.1", "test_1-0.1.0"]);
  expect(await ids()).toEqual(["test_1-0.0.0", "test_1-0.0.1", "test_1-0.1.0"]);
});

test("with a target, each piece has a list of its own", async () => {
  const { run } = await filters('split { field => "all" target => "one" } mutate { remove_field => ["[all][0][n]"] }');
  const all = [{}, { n: 2 }];
  expect(await run({ all: [{ n: 1 }, { n: 2 }] })).toEqual([
    { all, one: { n: 1 } },
    { all, one: { n: 2 } },
  ]);
});

test("the common options can read a list that they remove", async () => {
  const { run } = await filters(
    'split { field => "all" target => "one" add_field => { "of" => "%{all}" } remove_field => ["all"] }',
  );
  expect(await run({ all: [1, 2] })).toEqual([
    { one: 1, of: "1,2" },
    { one: 2, of: "1,2" },
  ]);
});

test.each(["", 'target => "[all]"', 'target => "one" remove_field => ["all"]'])(
  "a long list is not repeated in its pieces: %s",
  async (options) => {
    const { events } = await (await filters(`split { field => "all" ${options} }`)).runRaw({ all: long });
    expect(events.map(({ fields }) => fields.one ?? fields.all)).toEqual(long);
  },
);

test("a long list that every piece would keep makes a whole dead letter", async () => {
  const { events, failures } = await (await filters('split { field => "all" target => "one" }')).runRaw({ all: long });
  expect(events).toEqual([]);
  expect(failures).toMatchObject([{ kind: "too_large", reason: expect.stringContaining('remove_field => ["all"]') }]);
  expect(failures[0].event.fields.all).toEqual(long);
});

test("a large list beside the one that is split cannot exhaust memory", async () => {
  const { runRaw } = await filters('split { field => "a" }');
  const { events, failures } = await runRaw(
    { a: Array(4000).fill(1), b: Array(4000).fill(2) },
    { a: Array(4000).fill(1) },
  );
  expect(events).toHaveLength(4000);
  expect(failures).toMatchObject([{ kind: "too_large", reason: expect.stringContaining("Remove the large fields") }]);
});
