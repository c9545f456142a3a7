import { describe, expect, onTestFinished, test } from "vitest";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import * as main from "../../helpers/search.ts";

const events = eventsOf([{ part: "good" }, { part: "bad" }, { part: "good" }]);
const held = (index, cure) => [["k-1", expect.stringMatching(new RegExp(`"${index}-bad".*${cure}`)), "held"]];
const open = (url, index, more = "") =>
  searchOutput(`hosts => "${url}" index => "${index}-%{part}" manage_template => false ${more}`);
/** For each refusal, whether it says that someone has closed the index to writes. */
const readOnlyFlags = async ({ instance }) => (await instance.write(events)).map(({ isReadOnly }) => isReadOnly);

describe.each(main.searchServers())("on %s", (_name, { url, request, uniqueIndex, countDocuments }) => {
  const withSetting = (name, value) => [
    (bad) => request("PUT", `/${bad}?wait_for_active_shards=0`, { settings: { [name]: value } }),
    (bad) => request("PUT", `/${bad}/_settings`, { [name]: null }),
  ];

  test.each([
    ["a write block", "403 cluster_block_exception.*Lift the block", ...withSetting("index.blocks.write", true)],
    ["a missing default pipeline", "absent.*Install", ...withSetting("index.default_pipeline", "absent")],
    [
      "a closed index",
      "Open the index",
      (bad) => request("PUT", `/${bad}`).then(() => request("POST", `/${bad}/_close`)),
      (bad) => request("POST", `/${bad}/_open`),
    ],
    [
      "an alias without a write index",
      "is_write_index on one",
      (bad) => request("PUT", `/${bad}-1`, { aliases: { [bad]: { is_write_index: false } } }),
      (bad) => request("PUT", `/${bad}-1/_alias/${bad}`, { is_write_index: true }),
    ],
    [
      "a lost shard",
      "Timeout: \\[1s\\]\\. Bring its primary shards back",
      ...withSetting("index.routing.allocation.require._name", "nobody"),
      'parameters => { timeout => "1s" }',
    ],
  ])("%s holds its events at once, lets the rest by, and drains when mended", async (_, cure, spoil, mend, more) => {
    const [index, proxy] = [uniqueIndex(), await proxyFor(url)];
    await request("PUT", `/${index}-good`);
    await spoil(`${index}-bad`);
    expect(await (await open(proxy.url, index, more)).write(events)).toEqual(held(index, cure));
    expect([proxy.requests.length, await countDocuments(`${index}-good`)]).toEqual([1, 2]);
    await mend(`${index}-bad`);
    expect([await (await open(url, index)).write(events), await countDocuments(`${index}-*`)]).toEqual([[], 3]);
  });

  test.each([
    ["a write block", true, withSetting("index.blocks.write", true)[0]],
    ["a closed index", true, (bad) => request("PUT", `/${bad}`).then(() => request("POST", `/${bad}/_close`))],
    ["a missing default pipeline", false, withSetting("index.default_pipeline", "absent")[0]],
  ])("%s counts as read-only: %s", async (_, isReadOnly, spoil) => {
    const index = uniqueIndex();
    await spoil(`${index}-bad`);
    expect(await readOnlyFlags(await open(url, index))).toEqual([isReadOnly]);
  });

  test("a missing ingest pipeline holds events if the setting names it, but not if the event does", async () => {
    const [index, one] = [uniqueIndex(), events.slice(1, 2)];
    expect(await (await open(url, index, 'pipeline => "bad"')).write(one)).toEqual(held(index, "Install"));
    expect(await (await open(url, index, 'pipeline => "%{part}"')).write(one)).toEqual([
      ["k-1", expect.stringContaining("[bad] does not exist")],
    ]);
  });

  test("events that name several missing pipelines are all refused, in whatever order the errors come", async () => {
    const named = eventsOf([..."abcdefgh"].map((name) => ({ part: "bad", name })));
    expect(await (await open(url, uniqueIndex(), 'pipeline => "absent-%{name}"')).write(named)).toEqual(
      named.map((_, n) => [`k-${n}`, expect.stringContaining("does not exist")]),
    );
  });

  test("a document cannot pass for a fault of its index by quoting one", async () => {
    const index = uniqueIndex();
    await request("PUT", `/${index}-bad`, { mappings: { properties: { n: { type: "long" } } } });
    const texts = [
      "no write index is defined",
      "; x: _id must be unset or time_series mode",
      "; x: Pipeline processor configured for non-existent pipeline",
    ];
    const refusals = await (await open(url, index)).write(eventsOf(texts.map((n) => ({ part: "bad", n }))));
    expect(refusals).toEqual(texts.map((_, n) => [`k-${n}`, expect.stringContaining("failed to parse")]));
  });
});

// These would take a setting of the whole cluster, or one that the cluster lifts by itself.
test.each([
  [[429, "cluster_block_exception", "blocked by: [TOO_MANY_REQUESTS/12/disk usage exceeded flood-stage"], "Free disk"],
  [[400, "validation_exception", "Validation Failed: 1: this action would add [2] shards, but"], "shard limit"],
  [[404, "index_not_found_exception", "no such index"], "auto_create_index"],
  [[403, "status_exception", "a following engine does not accept operations"], "Let this credential"],
  [[500, "corrupt_index_exception", "checksum failed"], "checksum failed"],
])("%j holds only the events of that index", async (item, cure) => {
  const index = main.uniqueIndex();
  const items = ({ meta }) => (meta._index.endsWith("bad") ? item : undefined);
  const proxy = await proxyFor(main.searchUrl(), { fault: () => ({ items }) });
  expect(await (await open(proxy.url, index)).write(events)).toEqual(held(index, cure));
  expect([proxy.requests.length, await main.countDocuments(`${index}-good`)]).toEqual([item[0] === 500 ? 5 : 1, 2]);
  expect(proxy.requests[0].url).toContain("timeout=30000ms");
});

test.each([
  [[429, "es_rejected_execution_exception", "rejected execution"]],
  [[429, "cluster_block_exception", "blocked by: [TOO_MANY_REQUESTS/12/disk usage exceeded flood-stage watermark]"]],
  [[403, "cluster_block_exception", "blocked by: [FORBIDDEN/12/index read-only / allow delete (api)]"]],
  [[503, "cluster_block_exception", "blocked by: [SERVICE_UNAVAILABLE/1/state not recovered / initialized]"]],
])("%j passes by itself, and does not count as read-only", async (item) => {
  const items = ({ meta }) => (meta._index.endsWith("bad") ? item : undefined);
  const proxy = await proxyFor(main.searchUrl(), { fault: () => ({ items }) });
  expect(await readOnlyFlags(await open(proxy.url, main.uniqueIndex()))).toEqual([false]);
});

test("an index under a data stream's template is held with the cure, which works", async () => {
  const index = main.uniqueIndex();
  await main.request("PUT", `/_index_template/${index}`, { index_patterns: [`${index}-bad`], data_stream: {} });
  expect(await (await open(main.searchUrl(), index)).write(events)).toEqual(held(index, 'action => "create"'));
  expect(await (await open(main.searchUrl(), index, 'action => "create"')).write(events)).toEqual([]);
  expect(await main.countDocuments(`${index}-bad`)).toBe(1);
});

test("an ingest pipeline that calls a missing one holds its events", async () => {
  const index = main.uniqueIndex();
  await main.request("PUT", `/_ingest/pipeline/${index}`, { processors: [{ pipeline: { name: "absent" } }] });
  onTestFinished(() => main.request("DELETE", `/_ingest/pipeline/${index}`));
  const { write } = await open(main.searchUrl(), index, `pipeline => "${index}"`);
  expect(await write(events.slice(1, 2))).toEqual(held(index, "absent.*Install"));
});

test("dlq_custom_codes gives up on an index that stays read-only", async () => {
  const index = main.uniqueIndex();
  await main.request("PUT", `/${index}-bad`, { settings: { "index.blocks.write": true } });
  const { write } = await open(main.searchUrl(), index, "dlq_custom_codes => [403]");
  expect(await write(events)).toEqual([["k-1", expect.stringContaining("403 cluster_block_exception")]]);
});
