import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { stringifyJson } from "../../../shared/core/event/json.ts";
import { logflume, ROOT, startLogflume } from "../../helpers/cli.ts";
import { proxyFor } from "../../helpers/elasticsearch-plugins.ts";
import { bulkOperations } from "../../helpers/fault-proxy.ts";
import { plain, scratch } from "../../helpers/pipeline.ts";
import * as main from "../../helpers/search.ts";
import { azurite, statefulPipeline, uniqueName } from "../../helpers/storage.ts";

const TAIL = `tracking_field => "[event][ingested]"
  query => '{ "query": { "range": { "event.ingested": { "gt": ":last_value", "lt": ":present" } } },
              "sort": [{ "event.ingested": { "order": "asc", "format": "strict_date_optional_time_nanos" } }] }'`;
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
/** Times that differ only in their nanoseconds. */
const stamp = (nanos) => `2024-03-05T14:07:09.${String(nanos).padStart(9, "0")}Z`;
const numbers = (events) => events.map(({ fields }) => fields.n).sort((a, b) => a - b);
const isPage = ({ body }) => /"_seq_no"/.test(body);

function fixtures({ url, request, uniqueIndex }) {
  async function newIndex(properties = { "event.ingested": { type: "date_nanos" } }) {
    const index = uniqueIndex("input");
    await request("PUT", `/${index}`, {
      settings: { number_of_shards: 3, number_of_replicas: 0 },
      mappings: { properties },
    });
    async function put(documents) {
      const lines = documents.map((document) => `{"index":{"_id":"${document.n}"}}\n${stringifyJson(document)}\n`);
      expect((await request("POST", `/${index}/_bulk?refresh=true`, lines.join(""))).errors).toBe(false);
    }
    const add = (ns, nanosOf = (n) => n) => put(ns.map((n) => ({ n, event: { ingested: stamp(nanosOf(n)) } })));
    async function openContexts() {
      return (await request("GET", `/${index}/_stats/search`))._all.total.search.open_contexts;
    }
    return {
      index,
      put,
      add,
      expectAllClosed: () => vi.waitFor(async () => expect(await openContexts()).toBe(0), 20_000),
    };
  }

  async function reader(index, settings, { host = url, ...options } = {}) {
    const text = `input { elasticsearch { hosts => "${host}" index => "${index}" ${settings} } } output { collect {} }`;
    const pipeline = await statefulPipeline(text, options);
    const [feed] = pipeline.app.feeds;
    async function run() {
      expect(await pipeline.once(), pipeline.logs.join("\n")).toBe(true);
      return pipeline.collected.splice(0);
    }
    const progress = () => feed.input.instance.progress(feed.cursors);
    return { ...pipeline, run, progress, cursor: async () => (await feed.cursors.units.get(""))?.value };
  }

  return { newIndex, reader };
}

describe.each(main.searchServers())("on %s", (_name, server) => {
  const { url, request, uniqueIndex } = server;
  const { newIndex, reader } = fixtures(server);

  test.each([1, 3])(
    "documents written during and between runs arrive once, with ties, in %i slices",
    async (slices) => {
      const { index, add, expectAllClosed } = await newIndex();
      const tied = (n) => Math.floor(n / 40);
      await add(range(0, 500), tied);
      let during;
      const beforeWrite = async () => {
        during ??= add(range(500, 530), tied);
        await during;
      };
      const { run, cursor, warnings } = await reader(index, `${TAIL} size => 7 slices => ${slices}`, { beforeWrite });
      expect(warnings).toEqual([]);
      expect(numbers(await run())).toEqual(range(0, 500));
      expect(numbers(await run())).toEqual(range(500, 530));
      await add(range(530, 535), tied);
      expect(numbers(await run())).toEqual(range(530, 535));
      expect(await run()).toEqual([]);
      expect(await cursor()).toEqual({
        mark: { value: `"${stamp(13)}"`, key: "1709647629000000013", seen: expect.any(Array) },
      });
      await expectAllClosed();
    },
  );

  test("more ties than a cursor lists are not sent again, unless one joins them", async () => {
    const { index, add } = await newIndex();
    await add(range(0, 600), () => 5);
    const { run, cursor } = await reader(index, TAIL);
    expect(numbers(await run())).toEqual(range(0, 600));
    expect((await cursor()).mark).toEqual({ value: `"${stamp(5)}"`, key: "1709647629000000005", ties: 600 });
    expect(await run()).toEqual([]);
    await add([600], () => 5);
    expect(numbers(await run())).toEqual(range(0, 601));
    await add([601], () => 6);
    expect(numbers(await run())).toEqual([601]);
  });

  test("an idle run sends nothing and opens nothing; :present holds back the newest; lag is measured", async () => {
    const { index, add, put } = await newIndex();
    const proxy = await proxyFor(url);
    const { run, progress } = await reader(`${index}*`, TAIL, { host: proxy.url });
    expect(await run()).toEqual([]);
    await add([1]);
    await put([{ n: 2, event: { ingested: new Date(Date.now() + 600_000).toISOString() } }, { n: 3 }]);
    expect((await progress()).lagSeconds).toBeGreaterThan(86_400);
    expect(numbers(await run())).toEqual([1]);
    expect(await progress()).toEqual({ cursor: `event.ingested ${stamp(1)}`, lagSeconds: 0 });
    proxy.requests.length = 0;
    expect(await run()).toEqual([]);
    expect(proxy.requests).toHaveLength(1);
  });

  test("a pattern that matches no index is idle, and a missing index is reported", async () => {
    const index = uniqueIndex("absent");
    expect(await (await reader(`${index}-*`, TAIL)).run()).toEqual([]);
    expect(await (await reader(`${index}-*`, "")).run()).toEqual([]);
    const missing = await reader(index, "");
    expect(await missing.once()).toBe(false);
    expect(missing.logs.join()).toContain(`no such index [${index}]`);
  });

  test("integers past 2^53 keep their digits in the cursor and in events", async () => {
    const { index, put } = await newIndex({ serial: { type: "long" } });
    const serial = (n) => 9_007_199_254_740_992n + BigInt(n);
    await put([1, 3].map((n) => ({ n, serial: serial(n) })));
    const query = `query => '{ "query": { "range": { "serial": { "gt": :last_value } } } }'`;
    const { run, cursor } = await reader(
      index,
      `${query} tracking_field => "serial" tracking_field_seed => "0" size => 1`,
    );
    expect((await run()).map(({ fields }) => fields.serial)).toEqual([serial(1), serial(3)]);
    expect((await cursor()).mark.value).toBe("9007199254740995");
    await put([{ n: 4, serial: serial(4) }]);
    expect(numbers(await run())).toEqual([4]);
  });

  test.each([
    '{ "range": { "name": { "gt": ":last_value" } } }',
    '{ "query_string": { "query": "name:[:last_value TO *]" } }',
  ])("a value cannot change the query %s", async (query) => {
    const { index, put } = await newIndex({ name: { type: "keyword" } });
    await put([
      { n: 0, name: "a" },
      { n: 1, name: 'm"}},"x":"\\$&:present' },
    ]);
    const { run } = await reader(
      index,
      `query => '{ "query": ${query} }' tracking_field => "name" tracking_field_seed => "0"`,
    );
    expect(numbers(await run())).toEqual([0, 1]);
    await put([{ n: 2, name: "n TO *] OR name:[a" }]);
    expect(numbers(await run())).toEqual([2]);
    await put([{ n: 3, name: "z" }]);
    expect(numbers(await run())).toEqual([3]);
  });

  test.each([
    ["tailing", TAIL, 1],
    ["tailing", TAIL, 2],
    ["an export", "", 1],
    ["a descending export", `query => '{ "sort": { "n": "desc" } }'`, 2],
  ])("%s goes on after its point in time expires (%#)", async (_what, settings, slices) => {
    const { index, add, expectAllClosed } = await newIndex();
    await add(range(0, 450), (n) => Math.floor(n / 50));
    let pages = 0;
    const pagesBefore = 11;
    const expired = Promise.withResolvers();
    const proxy = await proxyFor(url, {
      async fault(sent) {
        if (!isPage(sent) || ++pages <= pagesBefore) return;
        // Every slice waits here: a point in time that is closed during a search gives another error than expiry.
        if (pages !== pagesBefore + slices) return expired.promise;
        const { id } = JSON.parse(sent.body).pit;
        await request("DELETE", "/_pit", { id }).catch(() =>
          request("DELETE", "/_search/point_in_time", { pit_id: [id] }),
        );
        await add([1000]);
        expired.resolve();
      },
    });
    const { run, logs } = await reader(index, `${settings} size => 10 slices => ${slices}`, { host: proxy.url });
    const events = (await run()).filter(({ fields }) => settings === TAIL || fields.n !== 1000);
    expect(logs.join()).toContain("goes on in a new one from its slowest slice");
    expect([...new Set(numbers(events))]).toEqual(range(0, 450));
    expect(new Set(events.map(({ id }) => id)).size).toBe(450);
    if (slices === 1) expect(events).toHaveLength(450);
    if (settings === TAIL) expect(numbers(await run())).toEqual([1000]);
    await expectAllClosed();
  });

  test.each([
    ["keyword", "a", (n) => `k${n}`],
    ["ip", "0.0.0.0", (n) => `10.0.0.${n}`],
    ["double", "0", (n) => n + 0.5],
    ["integer", "0", (n) => n],
  ])("a tracking field of type %s passes over indices that lack it", async (type, seed, valueFor) => {
    const stem = uniqueIndex("input");
    for (const name of ["a", "c"]) await request("POST", `/${stem}-${name}/_doc?refresh=true`, { other: 1 });
    const query = '{ "query": { "range": { "t": { "gt": ":last_value" } } } }';
    const { run } = await reader(
      `${stem}-*`,
      `size => 2 tracking_field => t tracking_field_seed => "${seed}" query => '${query}'`,
    );
    expect(await run()).toEqual([]);
    await request("PUT", `/${stem}-b`, { mappings: { properties: { t: { type } } } });
    for (const ns of [range(10, 15), range(15, 18)]) {
      const lines = ns.map((n) => `{"index":{}}\n${JSON.stringify({ n, t: valueFor(n) })}\n`);
      await request("POST", `/${stem}-b/_bulk?refresh=true`, lines.join(""));
      expect(numbers(await run())).toEqual(ns);
    }
  });

  test("a run that keeps losing its search reports a failure", async () => {
    const { index, add } = await newIndex();
    await add(range(0, 20));
    let pages = 0;
    const lost = { status: 404, body: { error: { type: "search_context_missing_exception" } } };
    const proxy = await proxyFor(url, {
      fault: (sent) => (isPage(sent) && ++pages % 2 === 0 && pages <= 10 ? lost : undefined),
    });
    const { once, logs, collected } = await reader(index, "size => 3", { host: proxy.url });
    await once();
    expect(logs.join()).toContain("forgotten the search 5 times");
    expect([...new Set(numbers(collected))]).toEqual(range(0, 20));
  });

  test.each([1, 2])("a scroll goes on across rounds in %i slices", async (slices) => {
    const { index, add, expectAllClosed } = await newIndex();
    await add(range(0, 130));
    expect(numbers(await (await reader(index, `search_api => scroll size => 1 slices => ${slices}`)).run())).toEqual(
      range(0, 130),
    );
    await expectAllClosed();
  });

  test("aggregations give one event a run", async () => {
    const { index, add } = await newIndex();
    await add(range(0, 5));
    const { run } = await reader(
      index,
      `response_type => aggregations query => '{ "aggs": { "all": { "sum": { "field": "n" } } } }'`,
    );
    const events = [...(await run()), ...(await run())];
    expect(events.map(({ fields }) => stringifyJson(fields.all))).toEqual(['{"value":10.0}', '{"value":10.0}']);
    expect(events[0].id).not.toBe(events[1].id);
  });
});

describe("on the last of the servers", () => {
  const [, server] = main.searchServers().at(-1);
  const { url, request, uniqueIndex, allDocuments } = server;
  const { newIndex, reader } = fixtures(server);

  test("Logstash's file seeds the cursor once", async () => {
    const { index, add } = await newIndex();
    await add(range(0, 10));
    const name = uniqueName();
    const withFile = (text) =>
      reader(index, `${TAIL} last_run_metadata_path => "last"`, { name, files: { last: text } });
    expect(numbers(await (await withFile(Buffer.from(`\ufeff${stamp(6)}\r\n`, "utf16le"))).run())).toEqual([7, 8, 9]);
    expect(await (await withFile(stamp(2))).run()).toEqual([]);
  });

  test.each([
    ["the search timed out", (reply) => ({ ...reply, timed_out: true })],
    ["only 2 of 3 shards answered", (reply) => ({ ...reply, _shards: { total: 3, successful: 2, failed: 1 } })],
  ])("a partial result never moves the cursor: %s", async (reason, edit) => {
    const { index, add } = await newIndex();
    await add(range(0, 20));
    const proxy = await proxyFor(url, { fault: (sent) => (isPage(sent) ? { edit } : undefined) });
    const { once, run, cursor, logs, collected } = await reader(index, TAIL, { host: proxy.url });
    expect(await once()).toBe(false);
    expect(logs.join()).toContain(reason);
    expect([collected, (await cursor()).mark.value]).toEqual([[], '"1970-01-01T00:00:00.000000000Z"']);
    proxy.fault = undefined;
    expect(numbers(await run())).toEqual(range(0, 20));
  });

  test("the cursor waits for a slice that is not delivered, and only that slice is read again", async () => {
    const { index, add, expectAllClosed } = await newIndex();
    await add(range(0, 60));
    let failing = true;
    const writes = [];
    // Slices share writes, so it takes a refusal to fail one alone.
    const beforeWrite = (events) => {
      writes.push(numbers(events));
      const refused = events.filter(({ fields }) => failing && fields.n === 0);
      return refused.map((event) => ({ event, reason: "its index is blocked", isTemporary: true }));
    };
    const { once, run, cursor, collected } = await reader(index, `${TAIL} slices => 3`, { beforeWrite });
    expect(await once()).toBe(false);
    expect(new Set(numbers(collected.splice(0)))).toEqual(new Set(range(1, 60)));
    const heldSlice = writes.at(-1);
    expect(heldSlice.length).toBeLessThan(60);
    expect((await cursor()).mark.key).toBeUndefined();
    failing = false;
    await add([60]);
    expect(numbers(await run())).toEqual([...heldSlice, 60]);
    await expectAllClosed();
  });

  test("retries repeats a request at once", async () => {
    const { index, add } = await newIndex();
    await add(range(0, 20));
    let pages = 0;
    const proxy = await proxyFor(url, {
      fault: (sent) => (isPage(sent) && ++pages === 2 ? { drop: "reply" } : undefined),
    });
    const { run } = await reader(index, "size => 5 retries => 1", { host: proxy.url });
    expect(numbers(await run())).toEqual(range(0, 20));
    expect(proxy.injected).toEqual({ "drop reply": 1 });
  });

  test("a scroll that has lost a page starts again, with the same identities", async () => {
    const { index, add, expectAllClosed } = await newIndex();
    await add(range(0, 120));
    let pages = 0;
    const proxy = await proxyFor(url, {
      async fault({ method, url: path, body }) {
        if (method === "POST" && path === "/_search/scroll" && ++pages === 52)
          await request("POST", path, JSON.parse(body));
      },
    });
    const { run, logs } = await reader(index, "search_api => scroll size => 2", { host: proxy.url });
    const events = await run();
    expect(logs.join()).toContain("its slice starts again");
    expect([new Set(numbers(events)).size, new Set(events.map(({ id }) => id)).size]).toEqual([120, 120]);
    await expectAllClosed();
  });

  test("target, docinfo and failures", async () => {
    const { index, put } = await newIndex({ deep: { type: "object", enabled: false } });
    const deep = JSON.parse(`${'{"a":'.repeat(220)}1${"}".repeat(220)}`);
    await put([
      { n: 0, "@timestamp": stamp(7) },
      { n: 1, info: "text" },
      { n: 2, deep },
    ]);
    const sorted = `query => '{ "sort": ["n"] }' docinfo => true`;
    const [first, second, third] = (await (await reader(index, `${sorted} docinfo_target => "info"`)).run()).map(plain);
    expect(first).toEqual({ n: 0, "@timestamp": stamp(7), info: { _index: index, _type: null, _id: "0" } });
    expect([second.tags, third.tags]).toEqual([["_elasticsearch_input_failure"], ["_elasticsearch_input_failure"]]);
    expect(JSON.parse(second.event.original)).toMatchObject({ _id: "1", _source: { n: 1, info: "text" } });
    expect(JSON.parse(second.event.original)._source["@version"]).toBeUndefined();
    expect(JSON.parse(JSON.parse(third.event.original)._source)).toEqual({ n: 2, deep });
    const [, nested] = await (
      await reader(index, `${sorted} docinfo_fields => ["_id"] target => "doc"`, { ecs: "v8" })
    ).run();
    expect(plain(nested)).toMatchObject({
      doc: { n: 1, info: "text" },
      "@metadata": { input: { elasticsearch: { _id: "1" } } },
    });
  });

  test("a dead letter holds the document as it was read", async () => {
    const { index, put } = await newIndex();
    await put([{ n: 0 }, { n: 1 }]);
    const beforeWrite = (events) =>
      events.filter(({ fields }) => fields.n === 1).map((event) => ({ event, reason: "no" }));
    const { run, deadLetters } = await reader(index, "", { beforeWrite });
    await run();
    expect(await deadLetters()).toMatchObject([{ source: index, position: "document 1", event: { fields: { n: 1 } } }]);
  });

  test.each([1, 3])("after a kill in mid-run, %i slices go on and each document is there once", async (slices) => {
    const { index, add, expectAllClosed } = await newIndex();
    const copy = uniqueIndex("copy");
    await add(range(0, 640), (n) => Math.floor(n / 90));
    const [output, name] = [await proxyFor(url), `${uniqueName()}.conf`];
    const cwd = scratch({
      [name]: `input { elasticsearch { hosts => "${url}" index => "${index}" ${TAIL} size => 4 slices => ${slices} } }
        output { elasticsearch { hosts => "${output.url}" index => "${copy}" } }`,
    });
    const [args, options] = [["-f", name, "--once"], { cwd, env: { AzureWebJobsStorage: azurite() } }];
    const sent = () =>
      output.requests.filter(({ isBulk }) => isBulk).flatMap(({ body }) => bulkOperations(body)).length;
    const first = startLogflume(args, options);
    output.fault = () => void (sent() > 480 && first.child.kill("SIGKILL"));
    expect((await first.ended).code).toBeNull();
    output.fault = undefined;
    await add(range(640, 650), () => 7);
    expect(await logflume(args, options)).toMatchObject({ code: 0 });
    expect((await allDocuments(copy)).map(({ _source }) => _source.n).sort((a, b) => a - b)).toEqual(range(0, 650));
    expect(sent()).toBeLessThan(650 + 250);
    await expectAllClosed();
  });
});

test("the example copies denied inbound flows, with its ingest pipeline and template", async () => {
  const { request, uniqueIndex, allDocuments, searchUrl } = main;
  const [flows, denied] = [uniqueIndex("flows"), uniqueIndex("denied")];
  const file = (name) =>
    readFileSync(`${ROOT}examples/tail-denied-flows/${name}`, "utf8").replace(
      /"logflume-(?:flows|ingested)/g,
      `"${flows}`,
    );
  await request("PUT", `/_ingest/pipeline/${flows}`, JSON.parse(file("ingest-pipeline.json")));
  await request("PUT", `/_index_template/${flows}`, JSON.parse(file("index-template.json")));
  const kinds = [
    ["denied", "inbound"],
    ["denied", "outbound"],
    ["allowed", "inbound"],
    ["denied", "inbound"],
  ];
  for (const [n, [action, direction]] of kinds.entries()) {
    const flow = {
      n,
      "@timestamp": stamp(0),
      event: { action },
      network: { direction },
      source: { ip: "203.0.113.9" },
    };
    await request("POST", `/${flows}-2024.03.05/_doc?refresh=true`, flow);
  }
  const env = { ELASTICSEARCH_URL: searchUrl(), FLOW_INDEX: flows, DENIED_INDEX: denied };
  const { once, warnings } = await statefulPipeline(file("tail-denied-flows.conf"), { env, ecs: "v8" });
  // Moves the clock past the 30 seconds that :present holds back.
  const now = Date.now;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 60_000);
  expect([await once(), await once(), warnings]).toEqual([true, true, []]);
  clock.mockRestore();
  const copies = await allDocuments(`${denied}-2024.03.05`, { term: { "source.ip": "203.0.113.0/24" } });
  expect(copies.map(({ _source }) => _source.n).sort()).toEqual([0, 3]);
  expect(copies[0]._source.event.ingested).toMatch(/^\d{4}-.*Z$/);
  await request("DELETE", `/${flows}-2024.03.05`);
  await request("DELETE", `/_ingest/pipeline/${flows}`);
});
