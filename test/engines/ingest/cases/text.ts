import { float } from "../../../../shared/core/event/numbers.ts";
import { allBecause, DIFFERS, fromField, NEWER, onField } from "./case.ts";

const PAIRS = { field_split: " ", value_split: "=" };

export const TEXT_CASES = {
  lowercase: [
    ...onField("lowercase", {}, [
      [
        ["ÀB", "C"],
        ["àb", "c"],
      ],
      [1, /\[java.lang.Integer\] cannot be cast/],
      [null, /is null/],
    ]),
    [{ lowercase: { field: "a.b" } }, {}, /^field \[a\] not present as part of path \[a.b\]/],
    [{ lowercase: { field: "a.b", ignore_missing: true } }, { a: 1 }, { a: 1 }],
  ],
  uppercase: fromField("uppercase", { target_field: "b" }, [["straße", { b: "STRASSE" }]]),
  trim: onField("trim", {}, [["\u0001\t x\u00a0 \n", "x\u00a0"]]),
  urldecode: onField("urldecode", {}, [
    ["a+b%20%C3%A9%2B%FF", "a b é+\ufffd"],
    ["100%", /URLDecoder/],
  ]),
  bytes: onField("bytes", {}, [
    [
      ["1kb", "2 MB", "7b", "0"],
      [1024, 2_097_152, 7, 0],
    ],
    ["1.5g", 1_610_612_736, DIFFERS],
    ["12", /failed to parse/],
    ["9000pb", /9000pb/],
  ]),
  gsub: [
    ...onField("gsub", { pattern: "(\\w+)@(?<host>\\w+)", replacement: "${host}\\$$1[$0]" }, [
      ["a@b c@d", "b$a[a@b] d$c[c@d]"],
    ]),
    ...onField("gsub", { pattern: "(?i)^\\p{Alpha}|\\h", replacement: "\\\\" }, [["A b\nc", "\\\\b\nc"]]),
    ...onField("gsub", { pattern: "(..)(?!$)", replacement: "$1-" }, [["000D3A", "00-0D-3A"]]),
  ],
  split: [
    ...onField("split", { separator: "(,)\\s*" }, [
      [",a, b,,", ["", "a", "b"]],
      ["", [""]],
      [",", []],
    ]),
    ...onField("split", { separator: ",", preserve_trailing: true }, [["a,,", ["a", "", ""]]]),
    ...onField("split", { separator: "" }, [["abc", ["a", "b", "c"]]]),
  ],
  html_strip: onField("html_strip", {}, [
    ['<p class="a>b">x <b>y</b> &amp;&nbsp;&#65;</p><!-- no -->', "\nx y & A\n"],
    ["a<br/>b<script>if (1<2) x()</script>c", "a\nb\nc"],
    ["1 < 2 and 3 > 2", "1 < 2 and 3 > 2"],
    ["&amp;", "&amp;"],
  ]),
  csv: [
    ...fromField("csv", { target_fields: ["x", "y.z", "w"] }, [
      ['1,"a,""b""", c ', { x: "1", y: { z: 'a,"b"' }, w: " c " }],
      [',"", "q" ,extra"', { w: "q" }],
      ["1", { x: "1" }],
      ["1, ", { x: "1" }],
      ['a"b', /quote/],
      ['"open', /quote/],
      ["a\nb", /unquoted/],
    ]),
    ...fromField("csv", { target_fields: ["x", "y", "z"], separator: "|", quote: "'", trim: true, empty_value: "-" }, [
      [" a b ||' c|'", { x: "a b", y: "-", z: " c|" }],
    ]),
  ],
  dissect: [
    ...fromField("dissect", { pattern: "[%{x->} %{?skip} %{} %{y.z}]" }, [
      ["[a   b c d e] rest", { x: "a", y: { z: "d e" } }],
      ["[a b c d", /^Unable to find match/],
      ["a b c d", /^Unable to find match for dissect pattern/],
    ]),
    ...fromField("dissect", { pattern: "%{+n/2} %{+n/1} %{*k}=%{&k}", append_separator: "_" }, [
      ["b a c=d", { n: "a_b", c: "d" }],
    ]),
    ...fromField("dissect", { pattern: "%{x},%{y},%{z}" }, [["1,,3", { x: "1", y: "", z: "3" }]]),
  ],
  grok: [
    ...fromField(
      "grok",
      { patterns: ["^%{IP:s.ip}:%{INT:s.port:int} %{NUMBER:t:double} %{WORD:ok:boolean}%{DATA:e}$"] },
      [
        ["10.0.0.4:443 2 true", { s: { ip: "10.0.0.4", port: 443 }, t: float(2), ok: true, e: "" }],
        ["nothing", /^Provided Grok expressions do not match field value: \[nothing\]/],
      ],
    ),
    ...fromField("grok", { patterns: ["b%{D:late}", "a(?<x.early>\\d)"], pattern_definitions: { D: "\\d" } }, [
      ["a1 b2", { x: { early: "1" } }],
    ]),
    ...fromField("grok", { patterns: ["%{GREEDYDATA:line}"] }, [["one\ntwo", { line: "one" }]]),
    ...fromField("grok", { patterns: ["%{INT:n} %{INT:n}"] }, [["1 2", { n: ["1", "2"] }, DIFFERS]]),
    ...fromField("grok", { patterns: ["%{SYSLOGPROG}"], ecs_compatibility: "v1" }, [
      ["sshd[7]", { process: { name: "sshd", pid: 7 } }, NEWER],
    ]),
    [
      [
        { grok: { field: "a", patterns: ["^x", "^y"], trace_match: true } },
        { set: { field: "a", value: "{{_ingest._grok_match_index}}" } },
      ],
      { a: "y" },
      { a: "1" },
    ],
  ],
  redact: allBecause(NEWER, [
    ...onField("redact", { patterns: ["%{IP:address}", "user %{WORD:name}"] }, [
      ["user bob from 10.0.0.4, 10.0.0.5", "user <name> from <address>, <address>"],
    ]),
    ...onField("redact", { patterns: ["(?<x>abc)", "(?<y>bcd)"], prefix: "*", suffix: "" }, [["abcde", "*xe"]]),
    [{ redact: { field: "a", patterns: ["%{IP:x}"] } }, {}, {}],
  ]),
  kv: [
    ...fromField("kv", PAIRS, [
      ["x=1 y.z=a=b x=2 e=", { x: ["1", "2"], y: { z: "a=b" }, e: "" }],
      ["x=1 bare", /^field \[a\] does not contain value_split \[=\]/],
    ]),
    ...fromField(
      "kv",
      {
        ...PAIRS,
        target_field: "t",
        prefix: "p_",
        trim_key: "_",
        trim_value: "!",
        strip_brackets: true,
        exclude_keys: ["no"],
      },
      [['_x_="!1" no=2 y=[z]', { t: { p_x: "1", p_y: "z" } }]],
    ),
    ...fromField("kv", { field_split: " (?=\\w+=)", value_split: "=", include_keys: ["x"] }, [
      ["x=a b y=c", { x: "a b" }],
    ]),
  ],
  json: [
    ...onField("json", {}, [
      ['{"n":2.0,"big":9007199254740993,"s":"\\":"}', { n: float(2), big: 9007199254740993n, s: '":' }],
      ['{"":{"k":1},"k":{"k":2}}', { "": { k: 1 }, k: { k: 2 } }],
      [5, 5],
      ['{"k":', /JSON|end-of-input/],
      ['{"k":1,"k":2}', /Duplicate field 'k'/],
      ["1 x", /JSON/, DIFFERS],
    ]),
    ...fromField("json", { add_to_root: true }, [
      ['{"b":1}', { b: 1 }],
      ["[]", /^cannot add non-map fields/],
    ]),
    ...allBecause(NEWER, [
      ...onField("json", { allow_duplicate_keys: true, strict_json_parsing: false }, [['{"k":1,"k":2} x', { k: 2 }]]),
      [
        { json: { field: "a", add_to_root: true, add_to_root_conflict_strategy: "merge" } },
        { a: '{"a":0,"m":{"y":2}}', m: { x: 1 } },
        { a: 0, m: { x: 1, y: 2 } },
      ],
    ]),
  ],
};
