import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { PASSWORD } from "../../../scripts/search-server/accounts.ts";
import { KEEP_MS, RELOAD_MS } from "../../../shared/plugins/filters/elastic-integration/cache.ts";
import { searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { startFaultProxy } from "../../helpers/fault-proxy.ts";
import { filters } from "../../helpers/pipeline.ts";
import { allDocuments, request, searchUrl, securedUrl, uniqueIndex } from "../../helpers/search.ts";

const FAILURE = "_ingest_pipeline_failure";
const set = (field, value) => ({ set: { field, value } });
const unique = () => `t${randomUUID().slice(0, 8)}`;

async function put(path, body) {
  await request("PUT", path, body);
  onTestFinished(() => request("DELETE", path).catch(() => {}));
}

const putPipeline = (name, ...processors) => put(`/_ingest/pipeline/${encodeURIComponent(name)}`, { processors });

/** A data stream's template, whose default pipeline is named like the dataset. */
const putTemplate = (dataset) =>
  put(`/_index_template/${dataset}`, {
    index_patterns: [`logs-${dataset}-*`],
    data_stream: {},
    priority: 900,
    template: { settings: { index: { default_pipeline: dataset } } },
  });
const stream = (dataset) => ({ data_stream: { type: "logs", dataset, namespace: "default" } });

async function connected(settings = "", options = undefined) {
  const proxy = await startFaultProxy(searchUrl());
  onTestFinished(() => proxy.stop());
  return { proxy, ...(await filters(`elastic_integration { hosts => "${proxy.url}" ${settings} }`, options)) };
}

function advance(ms) {
  vi.setSystemTime(Date.now() + ms);
  onTestFinished(() => vi.useRealTimers());
}

test("finds a data stream's default pipeline and those it calls, and asks once for each, hit or miss", async () => {
  const [first, second] = [unique(), unique()];
  await putPipeline(`${first} /?#`, set("inner", true));
  await putPipeline(
    first,
    { pipeline: { name: `${first} /?#` } },
    { pipeline: { name: "{{absent}}x", ignore_failure: true } },
  );
  await putTemplate(first);
  const { run, proxy } = await connected();
  const events = await run(stream(first), stream(second), stream("Not Valid"), stream(first), {});
  expect(events.map(({ inner, tags }) => inner ?? tags)).toEqual([true, undefined, undefined, true, undefined]);
  await run(stream(first), stream(second));
  const asked = proxy.requests.map(({ url }) => url);
  expect(asked).toEqual([...new Set(asked)]);
});

test("a local pipeline comes first, and can reroute to one of the cluster's", async () => {
  const [first, second] = [unique(), unique()];
  await Promise.all([putPipeline(first, set("x", "remote")), putPipeline(second, set("x", "second"))]);
  await Promise.all([putTemplate(first), putTemplate(second)]);
  const files = { [`ingest/${first}.json`]: JSON.stringify({ processors: [{ reroute: { dataset: second } }] }) };
  const { run } = await connected('pipeline_directory => "ingest"', { files });
  expect(await run(stream(first))).toMatchObject([{ x: "second", ...stream(second) }]);
});

test("a name from event data is only a name", async () => {
  const name = unique();
  await putPipeline(name, set("x", 1));
  const { run } = await connected('pipeline_name => "%{p}"');
  const events = await run(
    ...[`${name}*`, "..", "_simulate", "constructor", "é".repeat(3000), "語".repeat(400)].map((p) => ({ p })),
  );
  for (const event of events) expect(event["@metadata"][FAILURE].message).toContain("does not exist");
});

test("a new, changed or deleted pipeline is noticed after a minute", async () => {
  const name = unique();
  const { run } = await connected(`pipeline_name => "${name}"`);
  const result = async () => (await run({})).map(({ x, tags }) => x ?? tags[0])[0];
  expect(await result()).toBe(FAILURE);
  for (const [change, before, after] of [
    [() => putPipeline(name, set("x", 1)), FAILURE, 1],
    [() => putPipeline(name, set("x", 2)), 1, 2],
    [() => request("DELETE", `/_ingest/pipeline/${name}`), 2, FAILURE],
  ]) {
    await change();
    expect(await result()).toBe(before);
    advance(RELOAD_MS);
    await expect.poll(result, { timeout: 20_000 }).toBe(after);
  }
});

test("cached pipelines outlast an outage for 24 hours; then the batch fails, to be retried", async () => {
  const name = unique();
  await putPipeline(name, set("x", 1));
  await putTemplate(name);
  const { run, proxy, logs } = await connected();
  await run(stream(name));
  proxy.fault = () => ({ status: 503 });
  advance(KEEP_MS - RELOAD_MS);
  expect(await run(stream(name))).toMatchObject([{ x: 1 }]);
  await expect.poll(() => logs.join()).toContain("the cached copy stays in use");
  await expect(run(stream("uncached"))).rejects.toThrow("503");
  advance(2 * RELOAD_MS);
  await expect(run(stream(name))).rejects.toThrow("503");
  proxy.fault = undefined;
  expect(await run(stream(name))).toMatchObject([{ x: 1 }]);
});

test("a cluster that hangs does not hold up events", async () => {
  const name = unique();
  await putPipeline(name, set("x", 1));
  const { run, proxy } = await connected(`pipeline_name => "${name}" timeout => 600`);
  await run({});
  proxy.fault = () => ({ hang: true });
  advance(RELOAD_MS);
  expect(await run({})).toMatchObject([{ x: 1 }]);
  expect(proxy.injected.hang).toBe(1);
});

test("what is not supported is logged once by name, and no handler hides it", async () => {
  const [outer, inner] = [unique(), unique()];
  await putPipeline(inner, set("x", 1));
  await putPipeline(outer, { pipeline: { name: inner, ignore_failure: true } });
  const { run, proxy, logs } = await connected(`pipeline_name => "${outer}"`);
  const edit = () => ({ [inner]: { processors: [{ inference: {} }] } });
  proxy.fault = ({ url }) => (url.endsWith(inner) ? { edit } : undefined);
  const [event] = await run({}, {});
  advance(RELOAD_MS);
  await run({});
  expect(event["@metadata"][FAILURE].message).toContain('processors[0].inference: the processor "inference"');
  expect(logs.filter((line) => line.includes('"inference" is not supported'))).toHaveLength(1);
});

test("missing privileges are named at start-up; templates are needed only without pipeline_name", async () => {
  const byStream = await connected();
  byStream.proxy.fault = () => ({ status: 403 });
  await expect(byStream.run({})).rejects.toThrow(/read_pipeline is missing.*manage_index_templates is missing/);
  const byName = await connected('pipeline_name => "%{p}" username => "reader" password => "example-password"');
  byName.proxy.fault = ({ url }) => (url.includes("_index_template") ? { status: 403 } : { status: 404 });
  expect(await byName.run({})).toEqual([{}]);
  expect(byName.proxy.requests[0].headers.authorization).toBe(`Basic ${btoa("reader:example-password")}`);
});

test.runIf(securedUrl())("Elasticsearch's security refuses just the privileges that a user lacks", async () => {
  const refusalFor = async (user) => {
    const settings = `hosts => "${new URL(securedUrl()).origin}" username => "${user}" password => "${PASSWORD}"`;
    const { run } = await filters(`elastic_integration { ${settings} }`);
    return run(stream("none")).then(
      () => [],
      ({ message }) => message.match(/\w+(?= is missing)/g),
    );
  };
  expect(await refusalFor("reader")).toEqual(["read_pipeline", "manage_index_templates"]);
  expect(await refusalFor("writer")).toEqual(["read_pipeline"]);
  expect(await refusalFor("admin")).toEqual([]);
});

test("with the elasticsearch output, a data stream's pipeline runs once, and its id is used", async () => {
  const name = unique();
  await putPipeline(name, { append: { field: "runs", value: "x" } }, set("_id", "{{key}}"));
  await putTemplate(name);
  onTestFinished(() => request("DELETE", `/_data_stream/logs-${name}-default`));
  const { events } = await (await connected()).runRaw({ ...stream(name), key: "chosen" });
  const { write } = await searchOutput(`hosts => "${searchUrl()}" data_stream => true`);
  expect(await write(events)).toEqual([]);
  expect(await allDocuments(`logs-${name}-default`)).toMatchObject([{ _id: "chosen", _source: { runs: ["x"] } }]);
});

test("the index that date_index_name sets is the one written to", async () => {
  const [name, prefix] = [unique(), uniqueIndex()];
  await putPipeline(name, {
    date_index_name: { field: "@timestamp", index_name_prefix: `${prefix}-`, date_rounding: "M" },
  });
  const { events } = await (await connected(`pipeline_name => "${name}"`)).runRaw({});
  const { write } = await searchOutput(`hosts => "${searchUrl()}" manage_template => false`);
  expect(await write(events)).toEqual([]);
  expect(await allDocuments(`${prefix}-*`)).toMatchObject([{ _index: `${prefix}-2024-03-01` }]);
});
