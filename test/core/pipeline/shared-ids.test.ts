import { expect, test } from "vitest";
import { loadApp } from "../../../shared/runtime/load-app.ts";
import { logflume } from "../../helpers/cli.ts";
import { scratch, testHost } from "../../helpers/pipeline.ts";

const blobs = (more = "") =>
  `azure_blob_storage { connection_string => "UseDevelopmentStorage=true" container => logs ${more} }`;
const search = (more = "") => `elasticsearch { ${more} }`;
const ONE_INDEX = search("index => all");
const pipeline = (input, output = ONE_INDEX, filter = "") =>
  `input { ${input} } filter { ${filter} } output { ${output} }`;
const folderOf = (texts) => scratch(Object.fromEntries(texts.map((text, n) => [`p${n}.conf`, text])));

/** What the app logs as it starts. */
async function warningsAtStart(...texts) {
  const { host, logs } = testHost();
  const { pipelines } = await loadApp(folderOf(texts), host);
  await Promise.all(pipelines.map((loaded) => loaded.close()));
  return logs;
}

const sendTo = (address) => `pipeline { send_to => ${address} }`;
const receiver = (address, output) => pipeline(`pipeline { address => ${address} }`, output);
const TYPED = blobs("type => a") + blobs("type => b");
const byType = (a, b) => `if [type] == "a" { ${a} } else { ${b} }`;

test.each([
  ["two pipelines", [pipeline(blobs()), pipeline(blobs())], "p1-"],
  ["nested prefixes", [pipeline(blobs('prefix => "a/"')), pipeline(blobs('prefix => "a/b/"'))], "p1-"],
  ["equal id prefixes", Array(2).fill(pipeline(blobs(), search("index => all document_id_prefix => x"))), "p1-"],
  ["an index from the data", [pipeline(blobs(), search('index => "a%{x}"')), pipeline(blobs())], "p1-"],
  ["a condition on the data", [pipeline(blobs(), `if [n] > 1 { ${ONE_INDEX} }`), pipeline(blobs())], "p1-"],
  ["one source index", [pipeline(search('index => "x,logs-*"')), pipeline(search('index => "logs-a"'))], "p1-"],
  ["two clusters in two pipelines", [pipeline(search()), pipeline(search('hosts => "127.0.0.2"'))], "p1-"],
  ["two pipelines that send to one", [...Array(2).fill(pipeline(blobs(), sendTo("a"))), receiver("a")], "%{type}-"],
  ["two inputs", [pipeline(TYPED)], "%{type}-"],
  ["two inputs with one fixed prefix", [pipeline(TYPED, search("index => all document_id_prefix => x"))], "%{type}-"],
  ["two inputs with an output each", [pipeline(TYPED, byType(ONE_INDEX, ONE_INDEX))], "%{type}-"],
])("%s may share ids, and the app starts with a warning", async (_, texts, prefix) => {
  expect(await warningsAtStart(...texts)).toEqual([expect.stringContaining(prefix)]);
});

test.each([
  ["other prefixes", [pipeline(blobs('prefix => "a/"')), pipeline(blobs('prefix => "b/"'))]],
  ["other filters", [pipeline(blobs('path_filters => ["**/*.csv"]') + blobs('path_filters => ["**/*.json"]'))]],
  ["other source indices", [pipeline(search('index => "a-*"') + search('index => "b-*"'))]],
  ["other links", [pipeline(blobs(), sendTo("a")), pipeline(blobs(), sendTo("b")), receiver("a"), receiver("b")]],
  ["other indices", [pipeline(blobs()), pipeline(blobs(), search("index => other"))]],
  ["other clusters", [pipeline(blobs()), pipeline(blobs(), search('index => all hosts => "127.0.0.2"'))]],
  ["an id prefix", [pipeline(blobs()), pipeline(blobs(), search("index => all document_id_prefix => x"))]],
  ["ids of their own", [pipeline(TYPED, search('index => all document_id => "%{id}"'))]],
  ["a prefix by type", [pipeline(TYPED, search('index => all document_id_prefix => "%{type}-"'))]],
  ["an index by type", [pipeline(TYPED, search('index => "%{type}"'))]],
  ["an output by type", [pipeline(TYPED, byType(ONE_INDEX, search("index => other")))]],
])("readers with %s share none", async (_, texts) => {
  expect(await warningsAtStart(...texts)).toEqual([]);
});

const DAILY = search('index => "a-%{+yyyy.MM.dd}"');

test.each([
  [blobs(), "", true],
  [blobs(), 'date { match => ["time", "ISO8601"] target => "seen" }', true],
  [blobs(), 'mutate { add_field => { seen => "%{@timestamp}" } }', true],
  [blobs(), 'if [time] { date { match => ["time", "ISO8601"] } }', false],
  [blobs(), 'date { match => ["time", "ISO8601"] target => "@timestamp" }', false],
  [blobs("codec => flowlog"), "", false],
  [blobs("codec => w3c {}"), "", false],
  [search(), "", false],
])("whether %s with %j names a daily index by the time of reading: %s", async (input, filter, warns) => {
  expect(await warningsAtStart(pipeline(input, DAILY, filter))).toEqual(
    warns ? [expect.stringContaining("Add a date filter")] : [],
  );
});

test("the time of reading is followed over a link", async () => {
  expect(await warningsAtStart(pipeline(blobs(), sendTo("a")), receiver("a", DAILY))).toEqual([
    expect.stringMatching(/p0.conf.*Add a date filter/),
  ]);
});

test("check warns across the pipelines that it is given, and passes", async () => {
  const { code, stderr } = await logflume(["check", folderOf([pipeline(blobs()), pipeline(blobs())])]);
  expect(code).toBe(0);
  expect(stderr).toMatch(/p1.conf:1:9: warning: .*p0.conf:1:9.*document_id_prefix => "p1-"/);
  expect(stderr).toMatch(/p0.conf: OK\n.*p1.conf: OK, with 1 warning\n$/s);
});
