import * as fc from "fast-check";
import { expect, test } from "vitest";
import { filterOne, filters, refusal } from "../../helpers/pipeline.ts";

test("undoes any escaping, once", async () => {
  const texts = await fc.sample(
    fc.string({ unit: fc.oneof(fc.constantFrom("%", "%41", "+"), fc.string({ unit: "binary", maxLength: 1 })) }),
    { seed: 5, numRuns: 300 },
  );
  const { run } = await filters("urldecode {}");
  const events = await run(...texts.map((text) => ({ message: encodeURIComponent(text) })));
  expect(events.map(({ message }) => message)).toEqual(texts);
});

test.each([
  ["UTF-8", "a+b 100% %4 %zz", "a+b 100% %4 %zz"],
  ["UTF-8", "ü%E2%82%20%E2%82%AC%ff", "ü\\xE2\\x82 €\\xFF"],
  ["Windows-1252", "ü%80%E9", "ü€é"],
  ["Shift_JIS", "%83e%83X%83g", "テスト"],
])("in %s, decodes %s", async (charset, message, decoded) => {
  expect(await filterOne(`urldecode { charset => "${charset}" }`, { message })).toEqual({ message: decoded });
});

test("all_fields reaches into lists and objects, and leaves keys", async () => {
  const event = { "a[%41]": "%41", b: [{ c: "%42" }, 1] };
  expect(await filterOne("urldecode { all_fields => true }", event)).toEqual({ "a[%41]": "A", b: [{ c: "B" }, 1] });
});

test("tags a field that cannot be set, and refuses an unknown encoding", async () => {
  expect(await filterOne('urldecode { field => "[a][b]" }', { a: "x" })).toEqual({
    a: "x",
    tags: ["_urldecodefailure"],
  });
  expect(await refusal("filter { urldecode { charset => runes } }")).toMatch(/"runes" is not a known encoding/);
});
