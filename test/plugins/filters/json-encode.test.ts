import { expect, test } from "vitest";
import { FIXED_TIME, filterOne } from "../../helpers/pipeline.ts";

test.each(['{"whole":2.0,"long":9007199254740993,"text":"é\\n"}', "[]", '"text"', "null"])(
  "writes %s",
  async (json) => {
    expect(await filterOne("json_encode { source => v }", `{"v":${json}}`)).toEqual({ v: json });
  },
);

test("writes a time as text, and a missing field as null", async () => {
  const body = 'json_encode { source => "@timestamp" target => t } json_encode { source => absent target => n }';
  expect(await filterOne(body, {})).toEqual({ t: `"${FIXED_TIME}"`, n: "null" });
});

test("tags an event whose target cannot be set", async () => {
  const event = await filterOne('json_encode { source => v target => "[v][json]" add_tag => done }', { v: 1 });
  expect(event).toEqual({ v: 1, tags: ["_jsongeneratefailure"] });
});
