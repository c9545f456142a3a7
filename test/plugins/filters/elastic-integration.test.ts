import { describe, expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { FIXED_TIME, filters, refusal } from "../../helpers/pipeline.ts";

const DONE = { target_ingest_pipeline: "_none" };
const FAILURE = "_ingest_pipeline_failure";
const set = (field, value) => ({ set: { field, value } });
const definition = (...processors) => JSON.stringify({ processors });
const stream = (dataset) => ({ data_stream: { type: "logs", dataset, namespace: "default" } });

const local = (files, settings = "") =>
  filters(`elastic_integration { pipeline_directory => "ingest" ${settings} }`, { files: inFolder(files) });
const inFolder = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`ingest/${name}`, text]));

async function through(processors, event = {}, settings = "") {
  const { run } = await local({ "p.json": definition(...processors) }, `pipeline_name => "p" ${settings}`);
  return (await run(event))[0];
}

describe("results", () => {
  test("success applies the common options and keeps the metadata", async () => {
    const event = { n: float(2), "@metadata": { k: "v" } };
    const processors = [set("seen", "{{@metadata.k}} {{_ingest.timestamp}} {{_version}}")];
    expect(await through(processors, event, 'add_tag => "ok"')).toEqual({
      n: float(2),
      seen: `v ${FIXED_TIME} 1`,
      tags: ["ok"],
      "@metadata": { k: "v", ...DONE },
    });
  });

  test("what the pipeline sets of the document's metadata goes to _ingest_document", async () => {
    const processors = [set("_index", "i"), set("_id", "d"), set("_routing", "r"), set("_version", 7)];
    expect(await through(processors)).toEqual({
      "@metadata": { ...DONE, _ingest_document: { index: "i", id: "d", routing: "r", version: 7 } },
    });
  });

  test("an event's own _id is the document's id, not lost", async () => {
    expect(await through([], { _id: "own" })).toEqual({ "@metadata": { ...DONE, _ingest_document: { id: "own" } } });
  });

  test("a failure leaves the event as it was", async () => {
    const processors = [set("a.b", 2), set("@metadata.k", 2), { fail: { message: "boom", tag: "t" } }];
    expect(await through(processors, { a: { b: 1 }, "@metadata": { k: 1 } }, 'add_tag => "ok"')).toEqual({
      a: { b: 1 },
      tags: [FAILURE],
      "@metadata": { k: 1, [FAILURE]: { pipeline: "p", message: "boom", processor_type: "fail", processor_tag: "t" } },
    });
  });

  test("drop drops the event", async () => {
    expect(await through([{ drop: {} }])).toBeUndefined();
  });

  test("a pattern that runs away fails that event alone", async () => {
    const files = { "p.json": definition({ grok: { field: "a", patterns: ["^(?:a|aa)+$"] } }) };
    const { run } = await local(files, 'pipeline_name => "p" timeout_millis => 500');
    const events = await run({ a: "aa" }, { a: `${"a".repeat(80)}!` }, { a: "aa" });
    expect(events.map(({ tags }) => tags)).toEqual([undefined, [FAILURE], undefined]);
    expect(events[1]["@metadata"][FAILURE].message).toContain("more than 500 ms");
  });

  test.each([
    [[set("@timestamp", "2020-01-01T01:00:00.000+01:00")], { "@timestamp": "2020-01-01T00:00:00.000Z" }],
    [[set("@timestamp", "soon")], { "_@timestamp": "soon" }],
    [
      [{ remove: { field: "@timestamp" } }, set("event.created", "2021-01-01T00:00:00Z")],
      { "@timestamp": "2021-01-01T00:00:00.000Z", event: { created: "2021-01-01T00:00:00Z" } },
    ],
    [[set("@version", 3)], { "@version": "3" }],
    [[set("@version", "new")], { "_@version": "new" }],
    [[set("@metadata", "text")], { "_@metadata": "text" }],
    [[set("tags", { a: 1 })], { _tags: { a: 1 } }],
    [[set("tags", "one")], { tags: "one" }],
  ])("reserved fields are repaired after %j", async (processors, expected) => {
    expect(await through(processors)).toEqual({ ...expected, "@metadata": DONE });
  });
});

describe("a local folder", () => {
  test("pipeline_name is a template; an event that lacks its field passes, and an unknown name fails", async () => {
    const { run } = await local({ "a.json": definition(set("x", 1)) }, 'pipeline_name => "%{p}"');
    const [found, unnamed, none, unknown] = await run({ p: "a" }, {}, { p: "_none" }, { p: "b" });
    expect([found.x, unnamed, none]).toEqual([1, {}, { p: "_none" }]);
    expect(unknown["@metadata"][FAILURE]).toEqual({ pipeline: "b", message: "pipeline with id [b] does not exist" });
  });

  test("a data stream finds a package's folder, or the newest exported version", async () => {
    const exported = {
      "logs-b-1.9.0": { processors: [set("x", "old")] },
      "logs-b-1.10.0": { processors: [set("x", "new")] },
    };
    const { run } = await local({
      "logs-a/default.yml": `processors:\n  - pipeline:\n      name: '{{ IngestPipeline "shared" }}'`,
      "logs-a/shared.yml": "processors:\n  - set: { field: x, value: [2.0, 9007199254740993, 1] }",
      "export.json": JSON.stringify(exported),
    });
    const events = await run(stream("a"), stream("b"), stream("c"), {});
    expect(events.map(({ x }) => x)).toEqual([[float(2), 9007199254740993n, 1], "new", undefined, undefined]);
    expect(events.map((event) => event["@metadata"])).toEqual([DONE, DONE, undefined, undefined]);
  });

  test("reroute runs the new data stream's pipeline, and a circle fails", async () => {
    const { run } = await local({
      "logs-a.json": definition({ reroute: { dataset: "b" } }),
      "logs-b.json": definition(set("x", 1), { reroute: { dataset: "a", if: "ctx.back == true" } }),
    });
    const [moved, circling] = await run(stream("a"), { ...stream("a"), back: true });
    expect(moved).toEqual({
      ...stream("b"),
      x: 1,
      "@metadata": { ...DONE, _ingest_document: { index: "logs-b-default" } },
    });
    expect(circling["@metadata"][FAILURE].message).toContain("index cycle detected");
  });

  test("UTF-16 with Windows line endings reads the same", async () => {
    const text = "\ufeffprocessors:\r\n  - set:\r\n      field: x\r\n      value: é\r\n";
    const { run } = await local({ "p.yaml": Buffer.from(text, "utf16le") }, 'pipeline_name => "p"');
    expect((await run({}))[0].x).toBe("é");
  });

  test.each([
    [{ "p.yml": "processors:\n  - drop: {}\n  - enrich: {}" }, 'p.yml:3:5: the processor "enrich" is not supported'],
    [{ "p.json": '{"processors": [\n  {"trim": {"field": "a",\n   "x": 1}}]}' }, 'p.json:3:4: trim: the option "x"'],
    [{ "p.yml": "processors:\n  - trim: {}" }, "p.yml:2:5: trim: field is required"],
    [{ "p.yml": "processors:\n  - pipeline: {name: q}" }, 'p.yml:2:16: there is no pipeline "q"'],
    [{ "p.yml": "processors:\n  - a: [\n" }, /p\.yml:\d+:\d+: /],
    [{ "p.json": '{\n"processors": [] x}' }, "p.json:2:18: "],
    [{ "p.json": "[]" }, "p.json:1:1: a pipeline must be an object"],
    [{ "p.json": definition(), "p.yml": "processors: []" }, 'the pipeline "p" is also defined at'],
    [{ "pp.json": definition() }, 'no usable pipeline "p". Did you mean "pp"?'],
    [{ "notes.txt": "" }, "holds no .json, .yml or .yaml file"],
    [{}, "is not a folder"],
  ])("%j is refused", async (files, message) => {
    const text = 'filter { elastic_integration { pipeline_directory => "ingest" pipeline_name => "p" } }';
    expect(await refusal(text, { files: inFolder(files) })).toMatch(message);
  });
});

test("a source of pipelines is required, and a damaged GeoIP database is refused", async () => {
  expect(await refusal("filter { elastic_integration {} }")).toContain("set hosts, cloud_id or pipeline_directory");
  const text = 'filter { elastic_integration { hosts => "127.0.0.1" geoip_database_directory => "geo" } }';
  expect(await refusal(text, { files: { "geo/a.mmdb": "text" } })).toContain("a.mmdb is not a usable database");
});
