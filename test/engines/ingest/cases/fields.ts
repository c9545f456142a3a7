import { float } from "../../../../shared/core/event/numbers.ts";
import { allBecause, DIFFERS, fromField, NEWER, onField } from "./case.ts";

const rendered = (value, pairs) =>
  pairs.map(([source, out, reason]) => [{ set: { field: "out", value } }, source, { ...source, out }, reason]);

export const FIELD_CASES = {
  set: [
    [{ set: { field: "a.b", value: [1, { "{{k}}": "{{k}}!" }] } }, { k: "x" }, { k: "x", a: { b: [1, { x: "x!" }] } }],
    [{ set: { field: "{{k}}.b", value: float(2) } }, { k: "x" }, { k: "x", x: { b: float(2) } }],
    [{ set: { field: "_source.a.1", value: 0 } }, { a: [1, 2] }, { a: [1, 0] }],
    [{ set: { field: "a", value: 2, override: false } }, { a: 1 }, { a: 1 }],
    [{ set: { field: "a", value: 2, override: false } }, { a: null }, { a: 2 }],
    [{ set: { field: "a", value: "{{b}}", ignore_empty_value: true } }, {}, {}],
    [
      { set: { field: "a.b", value: 1 } },
      { a: "text" },
      /^cannot set \[b\] with parent object of type \[java.lang.String\]/,
    ],
    [{ set: { field: "a.b", value: 1 } }, { a: null }, /^cannot set \[b\] with null parent/],
    [{ set: { field: "a.2", value: 1 } }, { a: [1] }, /^\[2\] is out of bounds for array with length \[1\]/],
    [{ set: { field: "_index", value: "other" } }, {}, { _index: "other" }],
    ...allBecause(NEWER, [
      [
        [{ set: { field: "b", copy_from: "a" } }, { remove: { field: "a.x" } }],
        { a: { x: 1 } },
        { a: {}, b: { x: 1 } },
      ],
      [{ set: { field: "b", copy_from: "a" } }, {}, /field \[a\] not present/],
      [{ set: { field: "b", copy_from: "a", ignore_empty_value: true } }, {}, {}],
      [{ set: { field: "a", value: "{{a}}", media_type: "text/plain" } }, { a: '"' }, { a: '"' }],
    ]),
  ],
  mustache: [
    ...rendered("{{a}}", [
      [{ a: 'C:\\x "<&>"\n' }, 'C:\\\\x \\"<&>\\"\\n'],
      [{ a: float(12_500_000) }, "1.25E7"],
      [{ a: ["x", 2] }, "{0=x, 1=2}"],
      [{ a: { b: [1, 2] } }, "{b=[1, 2]}"],
      [{ a: null }, ""],
      [{ a: false }, "false"],
    ]),
    ...rendered("{{{a}}}", [[{ a: 'C:\\x "q"' }, 'C:\\x "q"']]),
    ...rendered("{{a.0}} of {{a.size}} in {{_index}}", [[{ a: ["x", "y"] }, "x of 2 in logs-app-default"]]),
    ...rendered("{{a.b}}|{{_source.c}}", [[{ "a.b": 1, c: 2 }, "1|2"]]),
    ...rendered("{{#a}}<{{.}}>{{/a}}{{^a}}none{{/a}}", [
      [{ a: ["x", "y"] }, "<x><y>"],
      [{ a: "x" }, "<x>"],
      [{ a: "" }, "none"],
      [{}, "none"],
    ]),
    ...rendered("{{#toJson}}a{{/toJson}} {{#join delimiter=';'}}a{{/join delimiter=';'}}", [
      [{ a: ["x", 1] }, '["x",1] x;1'],
    ]),
    ...rendered("{{#url}}{{a}}/é{{/url}}", [[{ a: "x y" }, "x+y%2F%C3%A9"]]),
    ...rendered("{{constructor}}{{a.length}}{{__proto__}}", [[{ a: [1] }, ""]]),
  ],
  append: [
    [{ append: { field: "a", value: ["{{b}}", 2] } }, { a: 1, b: "x" }, { a: [1, "x", 2], b: "x" }],
    [{ append: { field: "a.b", value: "x" } }, {}, { a: { b: ["x"] } }],
    ...onField("append", { value: ["x", "y"], allow_duplicates: false }, [[["y"], ["y", "x"]]]),
    ...onField("append", { value: "x", allow_duplicates: false }, [["x", "x"]]),
    [
      { append: { field: "a", copy_from: "b", ignore_empty_values: true } },
      { b: ["", 1] },
      { a: [1], b: ["", 1] },
      NEWER,
    ],
  ],
  remove: [
    [{ remove: { field: ["a.b", "c.0", "{{k}}"] } }, { a: { b: null }, c: [1, 2], k: "k" }, { a: {}, c: [2] }],
    [{ remove: { field: ["x.y", "a"], ignore_missing: true } }, { a: 1 }, {}],
    [{ remove: { field: "a.b" } }, { a: {} }, /field \[b\] not present as part of path \[a.b\]/, DIFFERS],
    [{ remove: { keep: ["a.b", "d"] } }, { a: { b: 1, c: 2 }, d: { e: 1 }, f: 1 }, { a: { b: 1 }, d: { e: 1 } }, NEWER],
  ],
  rename: [
    [{ rename: { field: "a", target_field: "a.b" } }, { a: null }, { a: { b: null } }],
    [{ rename: { field: "a", target_field: "b", ignore_missing: true } }, {}, {}],
    [{ rename: { field: "a", target_field: "b" } }, {}, /^field \[a\] doesn't exist/],
    [{ rename: { field: "a", target_field: "b" } }, { a: 1, b: null }, /^field \[b\] already exists/],
    [{ rename: { field: "a", target_field: "b.c", ignore_failure: true } }, { a: 1, b: 2 }, { a: 1, b: 2 }],
    [{ rename: { field: "a", target_field: "b", override: true } }, { a: 1, b: 2 }, { b: 1 }, NEWER],
  ],
  dot_expander: [
    [{ dot_expander: { field: "a.b" } }, { "a.b": 1, a: { b: 0 } }, { a: { b: [0, 1] } }],
    [{ dot_expander: { field: "b.c", path: "a" } }, { a: { "b.c": 1 } }, { a: { b: { c: 1 } } }],
    [{ dot_expander: { field: "a.b" } }, { x: 1 }, { x: 1 }],
    [{ dot_expander: { field: "*", override: true } }, { "a.b": 1, a: { b: 0 }, c: 2 }, { a: { b: 1 }, c: 2 }, NEWER],
  ],
  convert: [
    ...onField("convert", { type: "integer" }, [
      [
        ["+7", "-0x1F", "007", 5],
        [7, -31, 7, 5],
      ],
      ["2147483648", /2147483648/],
      ["1.5", /1\.5/],
      [" 1", / 1/],
      [null, /null/],
    ]),
    ...onField("convert", { type: "long" }, [["9223372036854775807", 9223372036854775807n]]),
    ...onField("convert", { type: "double" }, [
      [
        [2, " 1e3", "0.123456789"],
        [float(2), float(1000), 0.123456789],
      ],
    ]),
    ...onField("convert", { type: "float" }, [["0.123456789", 0.12345679]]),
    ...onField("convert", { type: "boolean" }, [
      [
        ["TRUE", "false"],
        [true, false],
      ],
      ["1", /not a boolean/],
    ]),
    ...onField("convert", { type: "string" }, [
      [
        [float(2), true, { k: 1 }],
        ["2.0", "true", "{k=1}"],
      ],
    ]),
    ...onField("convert", { type: "ip" }, [
      ["::1", "::1"],
      ["10.0.0.256", /10\.0\.0\.256/],
    ]),
    ...onField("convert", { type: "auto" }, [
      [
        ["1", "1.5", "True", "x", 3],
        [1, 1.5, true, "x", 3],
      ],
    ]),
    [{ convert: { field: "a", type: "long", ignore_missing: true } }, { a: null }, { a: null }],
  ],
  join: onField("join", { separator: "-" }, [
    [["x", 1], "x-1"],
    ["x", /cannot be cast to \[java.util.List\]/],
  ]),
  sort: [
    ...onField("sort", {}, [
      [
        [10, 9, 100],
        [9, 10, 100],
      ],
      [
        ["b", "B", "a"],
        ["B", "a", "b"],
      ],
      [[1, "x"], /String/],
    ]),
    ...fromField("sort", { order: "desc", target_field: "b" }, [[[1.5, 2.5], { b: [2.5, 1.5] }]]),
  ],
  fingerprint: allBecause(DIFFERS, [
    // The expected value is the one that Elasticsearch's reference gives for these facts.
    [
      [{ fingerprint: { fields: ["user"] } }, { remove: { field: "user" } }],
      { user: { last_name: "Smith", first_name: "John", date_of_birth: "1980-01-15", is_active: true } },
      { fingerprint: "WbSUPW4zY1PBPehh2AA/sSxiRjw=" },
    ],
    [{ fingerprint: { fields: ["a"] } }, {}, /missing field \[a\]/],
    [{ fingerprint: { fields: ["a"], ignore_missing: true } }, {}, {}],
  ]),
};
