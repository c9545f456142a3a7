import { expect, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { compile, filterOne, filters, refusal } from "../../helpers/pipeline.ts";

const FAILURE = { tags: ["_grokparsefailure"] };

/** What the filter adds to an event whose `m` is `text`. */
async function grok(patterns, text, more = "", fields = {}, options = {}) {
  const body = `grok { match => { "m" => ${JSON.stringify(patterns)} } ${more} }`;
  const { m: _, ...added } = await filterOne(body, { m: text, ...fields }, options);
  return added;
}

test("converts as Ruby does", async () => {
  expect(await grok("%{INT:a:int} %{INT:b:float} %{WORD:c:int}", "9007199254740993 2 none")).toEqual({
    a: 9007199254740993n,
    b: float(2),
    c: 0,
  });
});

test("adds to text and lists, leaves other values, and overwrites on request", async () => {
  const present = { a: "old", b: ["old"], c: 1, d: 1 };
  expect(await grok("(?<a>.)(?<b>.)(?<c>.)(?<d>.)", "wxyz", 'overwrite => "d"', present)).toEqual({
    a: ["old", "w"],
    b: ["old", "x"],
    c: 1,
    d: "z",
  });
});

test.each([
  ["(?<a>x*)(?<b>y)?", "", {}],
  ["(?<a>x*)(?<b>y)?", "keep_empty_captures => true", { a: "", b: null }],
  ["%{WORD} %{INT:n}", "named_captures_only => false", { WORD: "up", n: "7" }],
  ["%{WORD:a} %{INT:[b][c]}", 'target => "[t][u]"', { t: { u: { a: "up", b: { c: "7" } } } }],
  [["%{WORD:a}", "%{INT:n}"], "", { a: "up" }],
  [["down", "%{INT:n}"], 'timeout_scope => "event"', { n: "7" }],
  [["%{WORD:a}", "%{INT:n}"], "break_on_match => false timeout_millis => 0", { a: "up", n: "7" }],
  [["%{WORD:a}", "down"], "break_on_match => false", { a: "up", ...FAILURE }],
  ["%{WORD:[m][inner]}", "", FAILURE],
])("%j with %j", async (patterns, more, expected) => {
  expect(await grok(patterns, "up 7", more)).toEqual(expected);
});

test("matches each item of a list, and a missing field as empty text", async () => {
  expect(await grok("^%{INT:n}$", [1, "x", "3"])).toEqual({ n: ["1", "3"] });
  expect(await grok("^$", null, 'add_tag => "empty"')).toEqual({ tags: ["empty"] });
});

test("a later field sees an earlier one's captures", async () => {
  const body = 'grok { break_on_match => false match => { "m" => "=%{NOTSPACE:v}" "v" => "%{INT:n}" } }';
  expect(await filterOne(body, { m: "1 k=a2" })).toEqual({ m: "1 k=a2", v: "a2", n: "2" });
});

test("__proto__ and constructor are just fields", async () => {
  const event = await grok("%{WORD:__proto__} %{WORD:constructor}", "a b");
  expect(Object.entries(event)).toEqual([
    ["__proto__", "a"],
    ["constructor", "b"],
  ]);
});

test.each(["pattern", "event"])("a runaway match is interrupted, with scope %s", async (scope) => {
  const { run, logs } = await filters(
    `grok { match => { "m" => ["^(?<a>(a|aa)+)$", "(?<b>b)"] } timeout_millis => 300 timeout_scope => "${scope}" }`,
  );
  const runaway = `${"a".repeat(80)}b`;
  expect(await run({ m: "aa" }, { m: runaway }, { m: "b" })).toEqual([
    { m: "aa", a: "aa" },
    { m: runaway, tags: ["_groktimeout"] },
    { m: "b", b: "b" },
  ]);
  expect(logs.filter((line) => line.includes("ran for over 300 ms"))).toHaveLength(1);
});

test("a text that overflows the matcher fails alone", async () => {
  const { run } = await filters('grok { match => { "m" => "^(?:(?<a>a)|b|cd)*?(?:(?<e>e)f?)*$" } }');
  const events = await run({ m: "e".repeat(2e7) }, { m: "a" });
  expect(events.map(({ tags, a }) => tags ?? a)).toEqual([FAILURE.tags, "a"]);
});

const FILE = "# Räume\n\n  ROOM\tBüro-%{INT}\nWORD [a-z]+ \n";

test.each([
  ["UTF-8", FILE],
  ["a BOM and CRLF", `\ufeff${FILE.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${FILE}`, "utf16le")],
  ["Windows-1252", Buffer.from(FILE, "latin1")],
])("reads a pattern file in %s", async (_name, content) => {
  const added = await grok(
    "%{ROOM:room} %{WORD:w}",
    "Büro-7 ab c",
    'patterns_dir => "p"',
    {},
    { files: { "p/x": content } },
  );
  expect(added).toEqual({ room: "Büro-7", w: "ab " });
});

test.each([
  ['patterns_dir => "p"', "3"],
  ['patterns_dir => "p" patterns_files_glob => "*.grok"', "2"],
  ['patterns_dir => "p/a.grok"', "1"],
  ['patterns_dir => "p/*.grok"', "2"],
  ['patterns_dir => "p" pattern_definitions => { "N" => "4" }', "4"],
])("with %s, the last definition wins", async (more, n) => {
  const files = { "p/a.grok": "N 1", "p/b.GROK": "N 2", "p/c": "N 3", "p/sub/d": "N 5" };
  expect(await grok("%{N:n}", "12345", more, {}, { files })).toEqual({ n });
});

test("reports every bad pattern at once", async () => {
  const message = await refusal(`filter { grok {
    pattern_definitions => { "OWN" => "%{NAGIOSLOGLINE}" }
    match => { "a" => ["%{IPADDR} %{OWN}", "(x", "%{INT:[a]b}"] "b" => "[x" } } }`);
  for (const part of [
    "%{IPADDR} is not",
    "%{NAGIOSLOGLINE}, which OWN uses,",
    "through patterns_dir",
    '"(x"',
    '"[a]b"',
    '"[x"',
  ]) {
    expect(message).toContain(part);
  }
});

test("warns of what would otherwise be skipped in silence", async () => {
  const { warnings } = await compile(
    'filter { grok { patterns_dir => ["gone", "p"] match => { "m" => ["%{INT:n:long}", "%{A} %{IP:x"] } } }',
    { files: { "p/x": "A %{INT:[a][b?]}\nB=b\nC c \n" } },
  );
  expect(warnings.join("\n")).toMatch(/no pattern files at .*gone/);
  expect(warnings.join("\n")).toContain("x:2: this line is skipped");
  for (const part of ['not "long"', "x:3: C ends in a space", 'captures "[a][b"', '"%{" is not closed']) {
    expect(warnings.join("\n")).toContain(part);
  }
});
