import { allBecause, NEWER } from "./case.ts";

const set = (field, value, more) => ({ set: { field, value, ...more } });
const boom = (more) => ({ fail: { message: "boom", ...more } });
const REPORT = set(
  "e",
  "{{_ingest.on_failure_processor_type}}/{{_ingest.on_failure_processor_tag}}/{{_ingest.on_failure_message}}",
);
const script = (source, params) => ({ script: { source, params } });
const stream = (dataset, namespace) => ({
  _index: `logs-${dataset}-${namespace}`,
  data_stream: { type: "logs", dataset, namespace },
});

export const CONTROL_CASES = {
  if: [
    [
      [set("x", 1, { if: "ctx.a?.b == 1" }), set("y", 1, { if: "ctx.c?.d == 1" })],
      { a: { b: 1 } },
      { a: { b: 1 }, x: 1 },
    ],
    [set("x", 1, { if: { source: "ctx._index == params.i", params: { i: "logs-app-default" } } }), {}, { x: 1 }],
    [set("x", 1, { if: "ctx.a.b == 1", ignore_failure: true }), {}, /null/i],
  ],
  on_failure: [
    [
      [boom({ tag: "t", on_failure: [REPORT] }), set("after", "{{_ingest.on_failure_message}}")],
      {},
      { e: "fail/t/boom", after: "" },
    ],
    [{ processors: [set("x", 1), boom(), set("y", 1)], on_failure: [REPORT] }, {}, { x: 1, e: "fail//boom" }],
    [{ processors: [boom({ if: "true", tag: "t" })], on_failure: [REPORT] }, {}, { e: "conditional/t/boom" }],
    [
      { processors: [boom({ on_failure: [{ rename: { field: "q", target_field: "r" } }] })], on_failure: [REPORT] },
      {},
      { e: "rename//field [q] doesn't exist" },
    ],
    [boom({ on_failure: [boom({ message: "inner", on_failure: [REPORT] })] }), {}, { e: "fail//inner" }],
    [boom({ ignore_failure: true, on_failure: [REPORT] }), {}, {}],
  ],
  fail: [[{ fail: { message: "no {{a}}" } }, { a: "way" }, /^no way$/]],
  drop: [
    [[{ drop: { if: "ctx.a == 1" } }, boom()], { a: 1 }, null],
    [{ drop: { if: "ctx.a == 1" } }, { a: 2 }, { a: 2 }],
  ],
  terminate: [[[set("x", 1), { terminate: {} }, boom()], {}, { x: 1 }, NEWER]],
  foreach: [
    [
      { foreach: { field: "a", processor: { uppercase: { field: "_ingest._value" } } } },
      { a: ["x", "y"] },
      { a: ["X", "Y"] },
    ],
    [
      { foreach: { field: "a", processor: { append: { field: "b", value: "{{_ingest._value.k}}" } } } },
      { a: [{ k: 1 }] },
      { a: [{ k: 1 }], b: ["1"] },
    ],
    [
      {
        foreach: {
          field: "a",
          processor: { foreach: { field: "_ingest._value.b", processor: { trim: { field: "_ingest._value" } } } },
        },
      },
      { a: [{ b: [" x"] }, { b: ["y "] }] },
      { a: [{ b: ["x"] }, { b: ["y"] }] },
    ],
    [
      {
        foreach: {
          field: "a",
          processor: { convert: { field: "_ingest._value", type: "long", ignore_failure: true } },
        },
      },
      { a: ["1", "x"] },
      { a: [1, "x"] },
    ],
    [{ foreach: { field: "a", ignore_missing: true, processor: boom() } }, {}, {}],
    [
      { foreach: { field: "a", processor: { lowercase: { field: "_ingest._key" } } } },
      { a: { K: 1 } },
      { a: { k: 1 } },
      NEWER,
    ],
  ],
  script: [
    [script("ctx.b = ctx.a * params.n; ctx._index = 'x'", { n: 3 }), { a: 2 }, { a: 2, b: 6, _index: "x" }],
    [
      script(
        "ctx.a = [Processors.bytes('1kb'), Processors.lowercase('A'), Processors.uppercase('a'), Processors.urlDecode('%41'), Processors.json('[1]')]",
      ),
      {},
      { a: [1024, "a", "A", "A", [1]] },
    ],
    [script("try { Processors.bytes('x') } catch (Exception e) { ctx.caught = true }"), {}, { caught: true }],
    [
      script(
        "ctx.a = [Processors.uriParts('http://h/').domain, Processors.communityId('128.232.110.120', '66.35.250.204', null, 'tcp', 34855, 80, null, null)]",
      ),
      {},
      { a: ["h", "1:LQU9qZlK+B5F3KDmev6m5PMibrg="] },
      NEWER,
    ],
  ],
  reroute: allBecause(NEWER, [
    [[{ reroute: { dataset: "web" } }, boom()], {}, stream("web", "default")],
    [
      { reroute: { dataset: ["{{no}}", "{{a}}"], namespace: "{{a}}" } },
      { a: "X-y z", event: { dataset: "app" } },
      { a: "X-y z", event: { dataset: "x_y_z" }, ...stream("x_y_z", "x-y_z") },
    ],
    [{ reroute: { destination: "other" } }, {}, { _index: "other" }],
    [{ reroute: {} }, { _index: "plain" }, /invalid data stream name/],
  ]),
  pipeline: [
    [{ pipeline: { name: "absent" } }, {}, /non-existent pipeline \[absent\]/],
    [{ pipeline: { name: "absent", ignore_missing_pipeline: true } }, {}, {}, NEWER],
  ],
};
