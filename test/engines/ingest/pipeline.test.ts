import { expect, test } from "vitest";
import { ingest, problemsOf } from "./run.ts";

const call = (name, more) => ({ pipeline: { name, ...more } });
const note = (value) => ({ append: { field: "trail", value } });

test("a called pipeline knows its name, and terminate ends only that one", async () => {
  const pipelines = { inner: [note("{{_ingest.pipeline}}"), { terminate: {} }, note("never")] };
  const result = await ingest([call("{{which}}"), note("{{_ingest.pipeline}}")], { which: "inner" }, { pipelines });
  expect(result.trail).toEqual(["inner", "main"]);
});

test("drop and reroute end the calling pipeline too", async () => {
  const run = (inner) => ingest([call("inner"), note("never")], {}, { pipelines: { inner } });
  expect(await run({ drop: {} })).toBeNull();
  expect(await run({ reroute: { destination: "other" } })).toEqual({ _index: "other" });
});

test("a caller's handler learns where the failure was", async () => {
  const on_failure = [note("{{_ingest.on_failure_pipeline}} {{_ingest.on_failure_processor_type}}")];
  const pipelines = { inner: { fail: { message: "boom" } } };
  expect(await ingest(call("inner", { on_failure }), {}, { pipelines })).toEqual({ trail: ["inner fail"] });
});

test("pipelines that call each other fail", async () => {
  expect(await ingest(call("inner"), {}, { pipelines: { inner: call("main") } })).toBe(
    "Cycle detected for pipeline: main",
  );
});

test.each([
  [{ enrich: {} }, 'processors[0].enrich: the processor "enrich" is not supported.'],
  [{ renam: {} }, 'Did you mean "rename"?'],
  [{ trim: { field: "a", ignore_mising: true } }, '"ignore_mising" is not supported. Did you mean "ignore_missing"?'],
  [{ trim: {} }, "processors[0].trim.field: trim: field is required"],
  [{ trim: { field: "" } }, "path cannot be null nor empty"],
  [{ trim: { field: "a", ignore_failure: "yes" } }, "ignore_failure must be true or false"],
  [{ set: { field: "a" } }, "give value or copy_from"],
  [{ set: { field: "a", value: "{{open" } }, "value: Unclosed tag"],
  [{ convert: { field: "a", type: "int" } }, "type must be one of integer, long"],
  [{ grok: { field: "a", patterns: ["%{NOPE:x}"] } }, "%{NOPE} is not a known pattern"],
  [{ gsub: { field: "a", pattern: "(", replacement: "" } }, "is not a valid pattern"],
  [{ dissect: { field: "a", pattern: "%{&k}" } }, "must come as a pair"],
  [{ date: { field: "a", formats: ["ISO8601"], timezone: "Mars" } }, '"Mars" is not a time zone'],
  [{ date: { field: "a", formats: ["week_date"] } }, "processors[0].date.formats"],
  [{ network_direction: { internal_networks: ["privat"] } }, '"privat" is neither'],
  [{ geoip: { field: "a", properties: ["city"] } }, 'cannot hold "city"'],
  [{ user_agent: { field: "a", regex_file: "own.yml" } }, "regex_file is not supported"],
  [{ reroute: { dataset: "Has-Dash" } }, "cannot be part of a data stream's name"],
  [{ script: { id: "stored" } }, "stored script"],
  [{ script: { source: "1", lang: "expression" } }, "lang must be one of painless"],
  [{ script: { source: "System.exit(1)" } }, "processors[0].script.source: script: source: Painless, line 1"],
  [{ drop: { if: "ctx.a ==" } }, "processors[0].drop.if: drop: if is not valid: Painless, line 1"],
  [{ foreach: { field: "a", processor: { circle: {} } } }, "processors[0].foreach.processor.circle"],
  [{ drop: { ignore_failure: true, on_failure: [{ inference: {} }] } }, "processors[0].drop.on_failure[0].inference"],
  [{ processors: [], field_access_pattern: "flexible" }, "field_access_pattern must be one of classic"],
  [{ processors: "none" }, "processors must be a list"],
])("%j is reported when it loads", (given, message) => {
  expect(problemsOf(given)).toEqual([expect.stringContaining(message)]);
});

test("every problem is reported, and what a cluster adds to a definition is none", () => {
  expect(problemsOf([{ enrich: {} }, { trim: {} }, "text"])).toHaveLength(3);
  expect(problemsOf({ processors: [], version: 1, _meta: {}, created_date_millis: 1 })).toEqual([]);
});
