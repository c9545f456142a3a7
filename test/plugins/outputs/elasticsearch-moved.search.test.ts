/** elasticsearch-template-1.json is the template that the first release installed. */
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { bulkOperations } from "../../helpers/fault-proxy.ts";
import * as main from "../../helpers/search.ts";

const firstTemplate = () => JSON.parse(readFileSync(new URL("elasticsearch-template-1.json", import.meta.url), "utf8"));
const event = {
  rule: "Deny All",
  src_ip: "10.0.0.4",
  dst_port: "443",
  message: "it failed",
  http: { url: `/login failed ${"x ".repeat(600)}` },
};
const OF_LOGSTASH = [
  ...["rule", "src_ip", "dst_port", "message"].map((name) => ({ term: { [`${name}.keyword`]: event[name] } })),
  { match: { "http.url": "login" } },
  { query_string: { query: "deny" } },
];
const OF_FIRST_TEMPLATE = [
  { term: { rule: "Deny All" } },
  { term: { src_ip: "10.0.0.0/8" } },
  { range: { dst_port: { gt: 99 } } },
  { match: { message: "failed" } },
];

describe.each(main.searchServers())("on %s", (_name, { url, request, uniqueIndex, countDocuments }) => {
  const write = async (index, more = "", hosts = url) => {
    const output = await searchOutput(`hosts => "${hosts}" index => "${index}-%{+yyyy}" ${more}`);
    expect(await output.write(eventsOf([event]))).toEqual([]);
    return output.logs.join();
  };
  async function expectFound(index, queries) {
    for (const query of queries) expect(await countDocuments(index, query), JSON.stringify(query)).toBe(1);
  }
  async function leftByLogstash() {
    const index = uniqueIndex();
    await request("PUT", `/${index}-2023/_doc/1?refresh=true`, event);
    return index;
  }

  test("a new index answers the queries of Logstash's, and those of the first template", async () => {
    const index = await leftByLogstash();
    await write(index);
    await expectFound(`${index}-2023`, OF_LOGSTASH);
    await expectFound(`${index}-2024`, [...OF_LOGSTASH, ...OF_FIRST_TEMPLATE]);
    const { aggregations } = await request("POST", `/${index}-2024/_search`, {
      aggs: { a: { terms: { field: "rule" } } },
    });
    expect(aggregations.a.buckets).toEqual([{ key: "Deny All", doc_count: 1 }]);
  });

  test.each(["_index_template", "_template"])(
    "the first release's %s is upgraded once, and keeps edits",
    async (api) => {
      const [index, first] = [await leftByLogstash(), firstTemplate()];
      first.template.settings = { refresh_interval: "7s" };
      first.template.mappings.dynamic_templates.unshift({ mine: { match: "mine", mapping: { type: "long" } } });
      const body = api === "_template" ? { order: -1, ...first.template } : first;
      onTestFinished(() => request("DELETE", `/_template/*${index}*`).catch(() => {}));
      await request("PUT", `/${api}/logflume-for-${index}`, { ...body, index_patterns: [`${index}-*`] });
      expect([await write(index), await write(index)].map((logs) => logs.includes("upgraded"))).toEqual([true, false]);
      await expectFound(`${index}-2024`, [...OF_LOGSTASH, ...OF_FIRST_TEMPLATE]);
      const [{ settings, mappings }] = Object.values(await request("GET", `/${index}-2024`));
      expect([settings.index.refresh_interval, Object.keys(mappings.dynamic_templates[0])]).toEqual(["7s", ["mine"]]);
    },
  );

  test("a template of the same name that is not ours stays", async () => {
    const index = uniqueIndex();
    await request("PUT", `/_index_template/${index}`, {
      ...firstTemplate(),
      index_patterns: [`${index}-*`],
      _meta: {},
    });
    expect(await write(index, `template_name => "${index}"`)).not.toContain("upgraded");
    expect(await countDocuments(`${index}-2024`, OF_LOGSTASH[0])).toBe(0);
  });

  test("without older indices, words are found in .text, and text_fields can be added later", async () => {
    const index = uniqueIndex();
    await write(index);
    await expectFound(`${index}-2024`, [{ match: { "http.url.text": "login" } }]);
    await request("DELETE", `/${index}-2024`);
    await write(index, 'text_fields => ["http.url"]');
    await expectFound(`${index}-2024`, OF_LOGSTASH);
  });
});

test("an upgrade that is not allowed is a warning, and writing goes on", async () => {
  const index = main.uniqueIndex();
  await main.request("PUT", `/_index_template/${index}`, { ...firstTemplate(), index_patterns: [index] });
  const fault = ({ method, url }) => (method === "PUT" || url.includes("_field_caps") ? { status: 403 } : undefined);
  const proxy = await proxyFor(main.searchUrl(), { fault });
  const { write, logs } = await searchOutput(`hosts => "${proxy.url}" index => "${index}" template_name => "${index}"`);
  expect([await write(eventsOf(1)), await main.countDocuments(index)]).toEqual([[], 1]);
  expect(logs.join()).toMatch(/name it in text_fields.*cannot upgrade/s);
});

test("old indices that cannot be searched do not stop the template or the writing", async () => {
  const index = main.uniqueIndex();
  const fault = ({ url }) => (url.includes("_field_caps") ? { status: 503 } : undefined);
  const proxy = await proxyFor(main.searchUrl(), { fault });
  const { write, logs } = await searchOutput(`hosts => "${proxy.url}" index => "${index}"`);
  expect([await write(eventsOf(1)), await main.countDocuments(index)]).toEqual([[], 1]);
  expect(logs.join()).toMatch(/name it in text_fields.*installed the index template/s);
});

test("the index that an ingest pipeline chose wins over the data stream, and the fields agree", async () => {
  const name = main.uniqueIndex().replace("-", "");
  const proxy = await proxyFor(main.searchUrl(), { fault: () => ({ items: () => 400 }) });
  const { write } = await searchOutput(`hosts => "${proxy.url}" data_stream => true`);
  await write(eventsOf([`logs-${name}-prod`, name].map((index) => ({ "@metadata": { _ingest_document: { index } } }))));
  const sent = bulkOperations(proxy.requests[0].body);
  expect(
    sent.map(({ action, meta, lines }) => [action, meta._index, JSON.parse(lines.split("\n")[1]).data_stream]),
  ).toEqual([
    ["create", `logs-${name}-prod`, { type: "logs", dataset: name, namespace: "prod" }],
    ["create", name, undefined],
  ]);
});

test.skipIf(!main.securedUrl())(
  "a time-series index holds events until no id is sent, then takes each once",
  async () => {
    const { url, request, uniqueIndex, countDocuments } = main.serverAt(main.securedUrl());
    const index = uniqueIndex();
    await request("PUT", `/${index}`, {
      settings: { "index.mode": "time_series", "index.routing_path": ["host"] },
      mappings: { properties: { host: { type: "keyword", time_series_dimension: true } } },
    });
    const events = eventsOf([{ host: "a" }]);
    const open = (more) => searchOutput(`hosts => "${url}" index => "${index}" action => create ${more}`);
    expect(await (await open("")).write(events)).toEqual([
      ["k-0", expect.stringContaining('document_id => ""'), "held"],
    ]);
    const { write } = await open('document_id => ""');
    expect([await write(events), await write(events), await countDocuments(index)]).toEqual([[], [], 1]);
  },
);

describe("behind a front that answers as Elastic Cloud Serverless", () => {
  async function open(settings, files) {
    const fault = ({ url }) => {
      if (url === "/") return { status: 200, body: { version: { build_flavor: "serverless" } } };
      if (/^\/_(?:ilm|template)/.test(url)) return { status: 410 };
    };
    const proxy = await proxyFor(main.searchUrl(), { fault });
    return searchOutput(`hosts => "${proxy.url}" ${settings}`, { files });
  }

  test("a rollover alias gives way to the index, and a template loses its shard and ILM settings", async () => {
    const index = main.uniqueIndex();
    const settings = {
      number_of_shards: 2,
      "index.lifecycle.name": "mine",
      index: { number_of_replicas: 2, refresh_interval: "7s" },
    };
    const { write, logs } = await open(
      `index => "${index}" ilm_rollover_alias => "${index}-alias" template => "t.json" template_name => "${index}"`,
      { "t.json": JSON.stringify({ index_patterns: [index], template: { settings } }) },
    );
    expect([await write(eventsOf(1)), await main.countDocuments(index)]).toEqual([[], 1]);
    const [{ index_template }] = (await main.request("GET", `/_index_template/${index}`)).index_templates;
    expect(index_template.template.settings).toEqual({ index: { refresh_interval: "7s" } });
    expect(logs.join()).toContain("Serverless has no ILM");
  });

  test.each([
    ["ilm_enabled => true", "Remove ilm_enabled"],
    ['index => "a" template => "t.json"', "Make t.json a composable one"],
  ])("%s fails with the cure", async (settings, cure) => {
    const { write } = await open(settings, { "t.json": '{ "index_patterns": ["a"], "order": 1 }' });
    await expect(write(eventsOf(1))).rejects.toThrow(cure);
  });
});
