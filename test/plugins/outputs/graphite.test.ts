import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { compile, FIXED_TIME } from "../../helpers/pipeline.ts";

const TIME = Math.floor(Date.parse(FIXED_TIME) / 1000);
const origin = { key: "k", source: "test", position: "" };

/** An output and the server that it writes to, which resets its first `resets` connections. */
async function graphite(settings, resets = 0) {
  let [received, connections] = ["", 0];
  const server = createServer((socket) => {
    const resetting = connections++ < resets;
    socket.on("data", (chunk) => {
      if (resetting) socket.resetAndDestroy();
      else received += chunk;
    });
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const { pipeline, warnings } = await compile(
    `output { graphite { host => "127.0.0.1" port => ${server.address().port} reconnect_interval => 0 ${settings} } }`,
  );
  const write = (...events) =>
    pipeline.outputs.actions[0].instance.write(
      events.map((fields) => Event.from({ "@timestamp": FIXED_TIME, ...fields }, origin)),
    );
  return { write, warnings, received: () => received };
}

test.each([
  ['metrics => { "%{app}.bytes" => "%{n}" "%{missing}" => 1 }', { app: "web", n: 12 }, ["web.bytes 12.0"]],
  ['metrics => ["a", "%{missing}"] metrics_format => "%{dc}.*.sum"', { dc: "x*" }, ["x*.a.sum 0.0"]],
  ['metrics => { load => 1 } nested_object_separator => "_"', { load: { a: { b: 2 } } }, ["load_a_b 2"]],
  ['metrics => { a => 1 b => 2 } include_metrics => "^b"', {}, ["b 2.0"]],
  [
    'fields_are_metrics => true exclude_metrics => ["^skip"]',
    { n: 1, skipped: 2, http: { count: 3, rate: 0.5, text: "4", word: "up", list: [1] } },
    ["n 1.0", "http.count 3", "http.rate 0.5", "http.text 4"],
  ],
])("%s", async (settings, event, pairs) => {
  const { write, received } = await graphite(settings);
  expect(await write(event)).toEqual([]);
  expect(received()).toBe(pairs.map((pair) => `${pair} ${TIME}\n`).join(""));
});

test("event text cannot add a line", async () => {
  const text = "1 1\r\nother 2";
  const { write, received } = await graphite('metrics => { "%{t}" => "%{t}" map => 0 } metrics_format => "%{p}.*"');
  await write({ t: text, p: "a\u2028\x85b", map: { [text]: 5, value: text } });
  expect(received()).toBe(`a__b.1_1__other_2 1.0 ${TIME}\na__b.map.1_1__other_2 5 ${TIME}\n`);
});

test("the time can come from a field, and an event without one is refused", async () => {
  const { write, received } = await graphite("metrics => { a => 1 } timestamp_field => at");
  const refusals = await write({ at: 10.9 }, { at: "20" }, { at: FIXED_TIME }, { at: "1\nb 2 3" }, {});
  expect(received()).toBe(`a 1.0 10\na 1.0 20\na 1.0 ${TIME}\n`);
  expect(refusals.map(({ reason }) => reason)).toEqual([
    "at must hold a time, not text",
    "at must hold a time, not a missing field",
  ]);
});

test("a batch is sent again after a reset, and fails when that goes on", async () => {
  const { write, received } = await graphite("metrics => { a => 1 }", 5);
  await expect(write({})).rejects.toMatchObject({ kind: "unavailable" });
  await write({});
  expect(received()).toBe(`a 1.0 ${TIME}\n`);
});

test("warns of settings that do nothing", async () => {
  const { warnings } = await graphite('metrics_format => "fixed" resend_on_failure => false');
  expect(warnings.join()).toMatch(/^(?=.*has no \*)(?=.*always sent again)(?=.*nothing is sent)/s);
});
