import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { jsonLines, logflume, ROOT } from "../helpers/cli.ts";
import { searchServers } from "../helpers/search.ts";

// Elasticsearch, which Kibana works with. The tests' build of OpenSearch also lacks the map's aggregation.
const [, { url, allDocuments, refresh, request, uniqueIndex }] = searchServers().at(-1);

const valueAt = (flow, field) => field.split(".").reduce((value, key) => value?.[key], flow);
const sumOf = (field) => (flows) => flows.reduce((sum, flow) => sum + (valueAt(flow, field) ?? 0), 0);
const count = (flows) => flows.length;
const targets = (flows) => new Set(flows.map(({ destination }) => destination.ip)).size;
const isDenied = ({ event }) => event.action === "denied";

/** The buckets must be the largest groups of `flows`, each with the right figure. Ties may fall either way. */
function expectBuckets(buckets, metric, flows, field, figureOf, size = Infinity) {
  const groups = Map.groupBy(flows, (flow) => valueAt(flow, field));
  groups.delete(undefined);
  const figures = buckets.map((bucket) => bucket[metric].value);
  const largest = (all) => all.toSorted((a, b) => b - a).slice(0, size);
  expect(largest(figures)[0], field).toBeGreaterThan(0);
  expect(figures, field).toEqual(buckets.map(({ key }) => figureOf(groups.get(key))));
  expect(largest(figures), field).toEqual(largest([...groups.values()].map(figureOf)));
}

/** For each question of the page: which flows it is about, what it groups them by, and its figure. */
const QUESTIONS = [
  [
    (flow) => isDenied(flow) && [flow.source, flow.destination].some(({ azure }) => azure?.machine === "web-1"),
    ["rule.name", "flows", count],
  ],
  [
    (flow) => !isDenied(flow) && flow.destination.ip.startsWith("10.20.2.") && flow.destination.port === 1433,
    ["source.azure.subnet", "flows", count],
  ],
  [({ destination }) => !destination.ip.startsWith("10."), ["source.azure.machine", "sent", sumOf("source.bytes"), 5]],
  [isDenied, ["source.ip", "targets", targets, 5]],
  [({ destination }) => destination.ip.startsWith("24."), ["source.azure.machine", "bytes", sumOf("network.bytes")]],
];

async function checkQuestions(search, flows) {
  const page = readFileSync(`${ROOT}docs/start/questions.md`, "utf8");
  const bodies = [...page.matchAll(/^GET .*\n([^`]+)/gm)].map(([, body]) => JSON.parse(body));
  expect(bodies).toHaveLength(QUESTIONS.length);
  for (const [at, [isAbout, [field, metric, figureOf, size]]] of QUESTIONS.entries()) {
    const [{ buckets }] = Object.values(await search(bodies[at]));
    expectBuckets(buckets, metric, flows.filter(isAbout), field, figureOf, size);
    // A misspelt field gives no error, only nothing.
    for (const name of Object.keys(Object.values(bodies[at].aggs)[0].aggs))
      expect(
        buckets.some((bucket) => bucket[name].value || bucket[name].buckets?.length),
        name,
      ).toBe(true);
  }
}

function queryOf(kql) {
  const [, field, value] = /^(\S+) : "(.*)"$/.exec(kql) ?? [];
  return kql === "" ? { match_all: {} } : { term: { [field]: value } };
}

/** The request that Kibana makes of a visualization's aggregations: the buckets nest, and each has the metrics. */
function aggregationsOf(aggs) {
  const metrics = Object.fromEntries(
    aggs
      .filter(({ schema }) => schema === "metric")
      .map(({ id, type, params }) => [id, { [type]: { field: params.field, ...JSON.parse(params.json ?? "{}") } }]),
  );
  const bucketOf = ({ type, params: { field, size, orderBy, order, missingBucket } }) =>
    type === "terms"
      ? { field, size, shard_size: 10_000, order: { [orderBy]: order }, missing: missingBucket && "__missing__" }
      : { field, fixed_interval: "1m", min_doc_count: 1 };
  const nested = ([outer, ...others]) =>
    outer && { inner: { [outer.type]: bucketOf(outer), aggs: { ...metrics, ...nested(others) } } };
  return nested(aggs.filter(({ schema }) => schema !== "metric"));
}

async function checkPanels(search, flows, index) {
  const objects = Map.groupBy(jsonLines(readFileSync(`${ROOT}kibana/flow-logs.ndjson`, "utf8")), ({ type }) => type);
  const { fields: mapped } = await request("GET", `/${index}/_field_caps?fields=*`);
  for (const { attributes } of objects.get("visualization")) {
    const { aggs } = JSON.parse(attributes.visState);
    expect(aggs.map(({ params }) => params.field).filter((field) => !mapped[field])).toEqual([]);
    const kql = JSON.parse(attributes.kibanaSavedObjectMeta.searchSourceJSON).query.query;
    const { buckets } = (await search({ query: queryOf(kql), aggs: aggregationsOf(aggs) })).inner;
    const { field, size } = aggs.find(({ schema }) => schema !== "metric").params;
    const figureOf = aggs[0].params.customLabel === "Flows" ? count : sumOf("network.bytes");
    const shown = kql ? flows.filter(isDenied) : flows;
    if (size) expectBuckets(buckets, "1", shown, field, figureOf, size);
    else expect(sumOf("1.value")(buckets.flatMap(({ inner }) => inner.buckets))).toBe(figureOf(shown));
  }

  const { query, sourceDescriptor } = JSON.parse(objects.get("map")[0].attributes.layerListJSON)[1];
  const [{ type, field }] = sourceDescriptor.metrics;
  const { cells } = await search({
    query: queryOf(query.query),
    aggs: {
      cells: {
        geotile_grid: { field: sourceDescriptor.geoField, precision: 5 },
        aggs: { heat: { [type]: { field } } },
      },
    },
  });
  const located = new Set(flows.filter((flow) => isDenied(flow) && flow.source.geo).map(({ source }) => source.ip));
  expect(sumOf("heat.value")(cells.buckets) / located.size).toBeCloseTo(1, 1);

  const controls = JSON.parse(objects.get("dashboard")[0].attributes.controlGroupInput.panelsJSON);
  for (const { explicitInput } of Object.values(controls)) {
    const aggs = {
      options: { terms: { field: explicitInput.fieldName }, aggs: { sum: { sum: { field: "network.bytes" } } } },
    };
    expectBuckets(
      (await search({ aggs })).options.buckets,
      "sum",
      flows,
      explicitInput.fieldName,
      sumOf("network.bytes"),
    );
  }
}

test("the page's questions and the dashboard's panels give the right answers on the demo's flows, rolled up or not", async () => {
  const indices = await Promise.all(
    ["false", "true"].map(async (LOGFLUME_ROLLUP) => {
      const LOGFLUME_INDEX = uniqueIndex("answers");
      const env = { ELASTICSEARCH_URL: url, LOGFLUME_INDEX, LOGFLUME_ROLLUP };
      expect(await logflume(["demo"], { env })).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/Flows +8,000/),
      });
      await refresh(`${LOGFLUME_INDEX}-*`);
      return `${LOGFLUME_INDEX}-*`;
    }),
  );
  const flows = (await allDocuments(indices[0])).map(({ _source }) => _source);
  expect((await request("GET", `/${indices[1]}/_count`)).count).toBeLessThan(flows.length);
  for (const index of indices) {
    const search = async (body) => (await request("POST", `/${index}/_search?size=0`, body)).aggregations;
    await checkQuestions(search, flows);
    await checkPanels(search, flows, index);
  }
});
