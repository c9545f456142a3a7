import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../shared/core/event/json.ts";
import { slowestKey, sortClauses } from "../../../shared/plugins/inputs/elasticsearch/order.ts";
import { compileQuery } from "../../../shared/plugins/inputs/elasticsearch/query.ts";
import { parseResponse } from "../../../shared/plugins/inputs/elasticsearch/response.ts";
import { compile, refusal } from "../../helpers/pipeline.ts";

const input = (settings) => `input { elasticsearch { ${settings} } }`;
const TRACKED = `tracking_field => "t" query => '{ "query": { "range": { "t": { "gt": ":last_value" } } } }'`;

test.each([
  [`query => '{ "query": }'`, "query is not valid JSON"],
  [`query => '[]'`, "query must be a JSON object"],
  [`query => '{ "from": 5 }'`, 'query cannot hold "from"'],
  [`slices => 2 query => '{ "slice": {} }'`, 'query cannot hold "slice"'],
  [`query => '{ "a": ":last_value" }'`, ":last_value needs a tracking_field"],
  [`${TRACKED} search_api => scroll`, "tracking_field needs"],
  [`${TRACKED} response_type => aggregations`, "tracking_field needs"],
  [TRACKED.replace('"t"', '"[@metadata][_id]"'), "must name a field of the document"],
  ['scroll => "soon"', "is not a time"],
  ['schedule => "daily"', "is not a cron line"],
  ["query_type => esql", "ES|QL is not supported"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(input(settings))).toContain(message);
});

test.each([
  ['tracking_field => "t"', "query has no :last_value"],
  ['last_run_metadata_path => "last"', "no effect without tracking_field"],
  [TRACKED.replace('{ "query"', '{ "sort": ["other"], "query"'), "sorted by t alone"],
])("warns of %s", async (settings, message) => {
  expect((await compile(input(settings))).warnings.join()).toContain(message);
});

test("the cursor belongs to the index and the tracking field, and the schedule keeps its zone", async () => {
  const settings = `${TRACKED.replace('"t"', '"[doc][t]"')} target => doc index => "a-*" hosts => "user:example-password@127.0.0.1"
    schedule => "0 6 * * * America/Chicago" schedule_overlap => false`;
  const [{ instance }] = (await compile(input(settings))).pipeline.inputs;
  expect([instance.source, instance.trigger.catchUp]).toEqual(["elasticsearch/a-* by t", false]);
  expect(instance.trigger.schedule.nextAfter(Date.UTC(2024, 6, 1))).toBe(Date.UTC(2024, 6, 1, 11));
});

test("any last value stays one value", async () => {
  const text = '{ "gt": ":last_value", "bare": :last_value, "lt": ":present", "math": ":last_value||-1m" }';
  const query = compileQuery({ query: text, tracking_field: {} }, {});
  const value = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom('"}', "$&", ":present", "\\"));
  const holds = (last) => {
    const expected = { gt: last, bare: last, lt: "1970-01-01T00:00:30.000Z", math: `${last}||-1m` };
    expect(query.render({ value: JSON.stringify(last) }, 60_000)).toEqual(expected);
  };
  await fc.assert(fc.property(value, holds), { seed: 5 });
});

test("the slowest key follows each clause's direction, and is the start when in doubt", () => {
  const clauses = sortClauses([{ a: "desc" }, "_doc", "b"]);
  expect(slowestKey(["[1,1]", "[2,9007199254740993]", "[2,9007199254740992]"], clauses)).toBe("[2,9007199254740992]");
  expect(slowestKey(["[1,1]", undefined], clauses)).toBeUndefined();
  expect(slowestKey(['["10.0.0.2",1]', '["9.0.0.1",1]'], clauses)).toBeUndefined();
  expect(slowestKey(['["text",1]'], clauses)).toBe('["text",1]');
});

test("a page parses exactly, even if its documents look like hits", async () => {
  const key = fc.array(fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n), fc.nat(), fc.constant("text")), { maxLength: 2 });
  const lookalike = fc.dictionary(fc.constantFrom("sort", '"sort', "a"), fc.oneof(key, fc.constant('"sort":[1]}')));
  const holds = (hits) => {
    const text = stringifyJson({ hits: { hits } });
    expect(parseResponse(text)).toEqual(parseJson(text));
  };
  await fc.assert(fc.property(fc.array(fc.record({ _source: lookalike, sort: key }), { maxLength: 3 }), holds), {
    seed: 6,
    numRuns: 1000,
  });
});
