import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { compileField, dynamicField } from "../../../shared/core/event/field.ts";
import { parseFieldPath } from "../../../shared/core/event/field-path.ts";
import { float } from "../../../shared/core/event/numbers.ts";
import { compileTemplate } from "../../../shared/core/event/template.ts";
import { Timestamp } from "../../../shared/core/event/timestamp.ts";

const eventOf = (fields) =>
  Event.from({ "@timestamp": "2024-03-05T14:07:09.250Z", ...fields }, { key: "k", source: "", position: "" });

test("references are split into keys", () => {
  expect(["a.b", "[a][b c]", "[[a][b]][c]", "a[b]", "[a", "[]", "[a]]["].map(parseFieldPath)).toEqual([
    ["a.b"],
    ["a", "b c"],
    ["a", "b", "c"],
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
});

test("lists take indexes, and a path through text is an error", () => {
  const event = eventOf({ hops: ["a", "b"], text: "t" });
  expect(compileField("[hops][-1]").get(event)).toBe("b");
  compileField("[hops][3]").set(event, "d");
  expect(compileField("[hops][0]").remove(event)).toBe("a");
  expect(event.fields.hops).toEqual(["b", null, "d"]);
  expect(() => compileField("[text][x]").set(event, 1)).toThrow('cannot set [text][x]: "x" would be inside text');
  for (const resolve of [compileField, dynamicField])
    expect(() => resolve("[a]".repeat(201)).set(event, 1)).toThrow("nested more than 200");
  expect(() => compileField("@timestamp").set(event, "today")).toThrow("must be a timestamp");
});

test("a name is only ever a name, in generated code and on prototypes", () => {
  const event = eventOf({});
  for (const name of [
    '"); throw 1; ("',
    "a\u2028`${b}`\\",
    "[__proto__][polluted]",
    "[constructor][prototype][polluted]",
    "[a][__proto__][polluted]",
  ]) {
    const field = compileField(name);
    expect(field.get(event)).toBeUndefined();
    field.set(event, 1);
    expect(field.get(event)).toBe(1);
  }
  expect({}.polluted).toBeUndefined();
  expect(JSON.stringify(event.fields)).toContain('"__proto__":{"polluted":1}');
});

test("generated accessors behave as the general ones do", async () => {
  const key = fc.constantFrom(
    "a",
    "b",
    "0",
    "-1",
    "length",
    "value",
    "epochMs",
    "constructor",
    "__proto__",
    "@metadata",
  );
  const name = fc.array(key, { minLength: 1, maxLength: 3 }).map((keys) => keys.map((part) => `[${part}]`).join(""));
  const values = [
    () => "text",
    () => null,
    () => [1, {}],
    () => ({ a: {} }),
    () => float(2),
    () => new Timestamp(0),
    () => false,
  ];
  const operation = fc.tuple(fc.constantFrom("get", "set", "set", "remove"), name, fc.constantFrom(...values));
  const outcome = (resolve, operations) => {
    const event = eventOf({});
    const results = operations.map(([action, reference, value]) => {
      try {
        return JSON.stringify(resolve(reference)[action](event, value()));
      } catch (error) {
        return error.message;
      }
    });
    return JSON.stringify([results, event.toMap(), event.metadata]);
  };
  await fc.assert(
    fc.property(
      fc.array(operation, { maxLength: 8 }),
      (operations) => outcome(compileField, operations) === outcome(dynamicField, operations),
    ),
    { seed: 9, numRuns: 2000 },
  );
});

test("templates insert fields and times, and leave what is missing", () => {
  const event = eventOf({ a: { b: [1, 2] }, none: null, path: "../x", "@metadata": { m: "meta" } });
  const text = "%{[a][b]} %{a} %{none} %{[@metadata][m]} %{+yyyy.MM.dd} %{{HH:mm}} %{+%s} %{@timestamp}";
  expect(compileTemplate(text).render(event)).toBe(
    '1,2 {"b":[1,2]} %{none} meta 2024.03.05 14:07 1709647629 2024-03-05T14:07:09.250Z',
  );
  expect(compileTemplate("logs/%{path}").render(event, encodeURIComponent)).toBe("logs/..%2Fx");
});
