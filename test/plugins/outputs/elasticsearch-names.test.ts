/** Against a fake alone: a real cluster is upset for a minute by some of these names. */
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { bulkOperations } from "../../helpers/fault-proxy.ts";

/** `send` gives the action lines that the fake accepted, and the reasons of the dead letters. */
async function open(settings, spoils = () => false) {
  const accepted = [];
  const fault = ({ body }) => {
    const lines = bulkOperations(body).map(({ meta }) => meta);
    if (lines.some(spoils)) return { status: 400 };
    accepted.push(...lines);
    return { status: 200, body: { items: lines.map(() => ({ index: { status: 201 } })) } };
  };
  const { url } = await proxyFor(undefined, { fault });
  const { write } = await searchOutput(`hosts => "${url}" manage_template => false ${settings}`);
  return async (...documents) => {
    const refusals = await write(eventsOf(documents));
    expect(refusals.filter(([, , held]) => held)).toEqual([]);
    return { sent: accepted.splice(0), reasons: refusals.map(([, reason]) => reason) };
  };
}
const HALF = "cut\ud83d";
const chosen = (control) => ({ "@metadata": { _ingest_document: control } });

test.each([
  ['index => "%{a}"', { a: HALF }, 'cannot hold "\\ud83d"'],
  ['index => "%{a}"', { a: "<a{b>" }, 'cannot hold "<"'],
  ['index => "%{a}"', { a: "<other-{now/d}>" }, 'cannot hold "<"'],
  ['index => "%{a}"', { a: ".kibana" }, "starts with a dot"],
  ['index => "%{a}"', { a: "" }, "is empty"],
  ['index => "%{a}"', { a: "_all" }, "starts with"],
  ['index => "logs-%{a}"', { a: "a\nb" }, 'cannot hold "\\n"'],
  ['index => "logs-%{a}"', { a: "é".repeat(126) }, "over 255 bytes"],
  ['index => "<logs-%{a}-{now/d}>"', { a: "{now" }, 'cannot hold the "{"'],
  ['index => "<logs-%{a}-{now/d}>"', { a: HALF }, "cannot hold"],
  ['index => "<%{a}-{now/d}>"', { a: ".kibana" }, "starts with a dot"],
  ["data_stream => true", { data_stream: { dataset: HALF } }, "cannot hold"],
  ["", chosen({ index: "<a{b>" }), "cannot hold"],
  ["", chosen({ index: `<${HALF}{now}>` }), "cannot hold"],
  ["", chosen({ id: HALF }), "half a character"],
  ["", chosen({ version: 1, version_type: "force" }), "no version type"],
  ["", { "@metadata": { target_ingest_pipeline: HALF } }, "half a character"],
  ['document_id => "%{a}"', { a: HALF }, "half a character"],
  ['routing => "%{a}"', { a: HALF }, "half a character"],
  ['pipeline => "%{a}"', { a: HALF }, "half a character"],
])("with %j, %j is a dead letter and costs only itself", async (settings, bad, reason) => {
  const { sent, reasons } = await (await open(settings))(bad, { a: "web" });
  expect([sent.length, reasons]).toEqual([1, [expect.stringContaining(reason)]]);
  expect(reasons[0].isWellFormed()).toBe(true);
});

test.each([
  ['index => "%{a}"', { a: "журнал-😀.1" }, "журнал-😀.1"],
  ['index => ".own-%{a}"', { a: "web" }, ".own-web"],
  ['index => "<logs-%{a}-{now/d}>"', { a: "web" }, "<logs-web-{now/d}>"],
  ['index => "logs-%{a}" dlq_on_failed_indexname_interpolation => false', {}, "logs-%{a}"],
  ["", chosen({ index: "<a-{2016-04-25||/M{yyyy-MM-dd|UTC}}>" }), "<a-{2016-04-25||/M{yyyy-MM-dd|UTC}}>"],
])("with %j, %j goes to its index", async (settings, event, _index) => {
  expect(await (await open(settings))(event)).toEqual({ sent: [{ _index, _id: "k-0" }], reasons: [] });
});

test("date math that only the server finds fault with costs only its event", async () => {
  const send = await open("", ({ _index }) => _index === "<a{b}>");
  const { sent, reasons } = await send({}, chosen({ index: "<a{b}>" }), {});
  expect([sent.length, reasons]).toEqual([2, [expect.stringContaining("400")]]);
});

test("any text is either sent as a plain name, or refused", async () => {
  const send = await open('index => "%{a}"');
  const unit = fc.constantFrom(..."ab.-_<>{}/, \0😀", "\ud83d", "\ude00");
  const texts = await fc.sample(fc.string({ unit, maxLength: 4 }), { seed: 7, numRuns: 1000 });
  const { sent, reasons } = await send(...texts.map((a) => ({ a })));
  expect(sent.map(({ _index }) => _index)).toEqual(texts.filter((text) => /^[ab{}😀][ab{}😀._-]*$/u.test(text)));
  expect(sent.length + reasons.length).toBe(1000);
});
