import { expect, test } from "vitest";
import { FlowGenerator } from "../../cli/demo/flow-generator.ts";
import { unpackEvent } from "../../shared/core/event/pack.ts";
import { replayDeadLetters } from "../../shared/runtime/dead-letter-replay.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { newContainer, statefulPipeline, uniqueName } from "../helpers/storage.ts";

/** A blob, and a maker of successive versions of one pipeline that reads it. */
async function logOf(text, codec = "json_lines") {
  const container = await newContainer();
  await container.uploadBlockBlob("app/log.json", text, Buffer.byteLength(text));
  const name = uniqueName("pipeline");
  const input = `input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => ${codec} tags => "read" } }`;
  return (rest, options) => statefulPipeline(`${input} ${rest}`, { name, ...options });
}

const lines = (...objects) => objects.map((object) => `${JSON.stringify(object)}\n`).join("");
const replay = ({ app, pipeline }) => replayDeadLetters(app, pipeline);
const refusing = (refuses) => (events, label) =>
  events.filter((event) => refuses(event.fields, label)).map((event) => ({ event, reason: "mapping" }));

test.each(["fused", "checkpointed"])(
  "%s: a letter holds the event as it was read, and a replay runs the mended filters",
  async (stages) => {
    const version = await logOf(lines({ n: 1 }, { n: "2" }));
    const check = 'mutate { add_field => { "seen" => "once" } } if [n] > 0 { mutate { add_tag => "positive" } }';
    const broken = await version(`filter { ${check} } output { collect {} }`, { env: { LOGFLUME_STAGES: stages } });
    expect(await broken.once()).toBe(true);
    const [letter, ...others] = await broken.deadLetters();
    expect(others).toEqual([]);
    expect(letter).toMatchObject({
      kind: "condition",
      source: expect.stringContaining("app/log.json"),
      position: "byte 8",
    });
    expect(Object.keys(unpackEvent(letter.event).toMap()).sort()).toEqual(["@timestamp", "@version", "n"]);

    expect(await replay(broken)).toEqual({ delivered: 0, kept: 1 });
    const mended = await version(
      `filter { mutate { convert => { "n" => "integer" } } ${check} } output { collect {} }`,
    );
    expect(await replay(mended)).toEqual({ delivered: 1, kept: 0 });
    expect(mended.collected.map(({ id, fields }) => [id, fields.n, fields.seen, fields.tags])).toEqual([
      [letter.id, 2, "once", ["read", "positive"]],
    ]);
    expect(await mended.deadLetters()).toEqual([]);
  },
);

test("a replay sends only the refused copy, and only to the output that refused it", async () => {
  const version = await logOf(lines({ item: ["a", "bad", "c"] }));
  const pipeline =
    'filter { split { field => "item" } } output { collect { id => "strict" label => strict } collect { id => "lax" label => lax } }';
  const first = await version(pipeline, {
    beforeWrite: refusing(({ item }, label) => item === "bad" && label === "strict"),
  });
  await first.once();
  expect(await first.deadLetters()).toMatchObject([
    { kind: "refused", output: "strict", reason: "mapping", id: expect.stringMatching(/-0\.1$/) },
  ]);

  const writes = [];
  const second = await version(pipeline, {
    beforeWrite: (events, label) => void writes.push([label, ...events.map(({ fields }) => fields.item)]),
  });
  expect(await replay(second)).toEqual({ delivered: 1, kept: 0 });
  expect(writes).toEqual([["strict", "bad"]]);
});

test("a retried slice stores each letter once, and an outage stores none and loses none", async () => {
  const version = await logOf(lines({ n: 1, big: "x".repeat(100_000) }, { n: 2 }));
  const down = () => Promise.reject(new LogflumeError("unauthorized", "401"));
  const outage = await version("output { collect {} }", { beforeWrite: down });
  expect(await outage.once()).toBe(false);
  expect(await outage.deadLetters()).toEqual([]);

  const refusal = await version("output { collect {} }", { beforeWrite: refusing(() => true) });
  await refusal.once();
  const { units } = refusal.app.feeds[0].cursors;
  await units.delete("app/log.json", (await units.get("app/log.json")).etag);
  await refusal.once();
  expect(refusal.logs.filter((line) => line.includes("deadLetters=2"))).toHaveLength(2);
  expect(await refusal.deadLetters()).toHaveLength(2);

  await expect(replay(outage)).rejects.toThrow("401");
  const healthy = await version("output { collect {} }");
  expect(await replay(healthy)).toEqual({ delivered: 2, kept: 0 });
  expect(healthy.collected.map(({ fields }) => fields.big?.length).sort()).toEqual([100_000, undefined]);
});

test("the offset stays while a dead letter cannot be stored", async () => {
  const version = await logOf(lines({ n: 1 }));
  const pipeline = await version("output { collect {} }", { beforeWrite: refusing(() => true) });
  const table = await pipeline.state.table("deadLetters");
  table.submitTransaction = () => Promise.reject(new LogflumeError("unauthorized", "403"));
  expect(await pipeline.once()).toBe(false);
  delete table.submitTransaction;
  expect(await pipeline.once()).toBe(true);
  expect(await pipeline.deadLetters()).toHaveLength(1);
});

test("a bad tuple costs only itself, and stays through a replay", async () => {
  const { text, tuples } = new FlowGenerator("vnet", 1).record(Date.now(), 10);
  const pipeline = await (await logOf(`{"records":[${text.replace(tuples[3], "1,2,3")}]}`, "flowlog"))(
    "output { collect {} }",
  );
  expect(await pipeline.once()).toBe(true);
  expect(pipeline.collected).toHaveLength(9);
  const letters = await pipeline.deadLetters();
  expect(letters).toMatchObject([
    {
      kind: "malformed",
      id: expect.stringMatching(/-3$/),
      position: "byte 12",
      reason: expect.stringContaining('"1,2,3"'),
    },
  ]);
  expect(await replay(pipeline)).toEqual({ delivered: 0, kept: 1 });
  expect(await pipeline.deadLetters()).toEqual(letters);
});
