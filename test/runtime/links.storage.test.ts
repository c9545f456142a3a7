import { expect, test } from "vitest";
import { replayDeadLetters } from "../../shared/runtime/dead-letter-replay.ts";
import { keepHouse } from "../../shared/runtime/housekeeping.ts";
import { collectStatus } from "../../shared/runtime/status/collect.ts";
import { statusText } from "../../shared/runtime/status/text.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { newContainer, statefulPipeline, uniqueName } from "../helpers/storage.ts";

const reader = (address, filter, output = `collect { label => ${address} }`) =>
  `input { pipeline { address => ${address} } } filter { ${filter} } output { ${output} }`;

async function blobInput(...records) {
  const container = await newContainer();
  const text = records.map((record) => `${JSON.stringify(record)}\n`).join("");
  await container.uploadBlockBlob("log.json", text, text.length);
  return `input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => json_lines } }`;
}

/** A maker of versions of a source that sends two events to the addresses a and b. */
async function fork() {
  const [input, name] = [await blobInput({ n: 1 }, { n: "two" }), uniqueName("source")];
  return (linked, { output = "pipeline { send_to => [a, b] }", ...options } = {}) =>
    statefulPipeline(`${input} output { ${output} }`, { name, linked, ...options });
}

const seen = ({ collected }) => collected.map(({ fields }) => `${fields.by}:${fields.n}`).sort();
const mark = (name) => `mutate { add_field => { "by" => "${name}" } }`;
const BOTH = { first: reader("a", mark("a")), second: reader("b", mark("b")) };
const replay = ({ app, pipeline }) => replayDeadLetters(app, pipeline);

test.each(["fused", "checkpointed"])("%s: the offset waits for every pipeline downstream", async (stages) => {
  const version = await fork();
  const env = { LOGFLUME_STAGES: stages };
  const beforeWrite = (_events, label) =>
    label === "b" ? Promise.reject(new LogflumeError("unauthorized", "401")) : [];
  const outage = await version(BOTH, { env, beforeWrite });
  expect([await outage.once(), await outage.deadLetters()]).toEqual([false, []]);
  const healthy = await version(BOTH, { env });
  expect([await healthy.once(), await healthy.once(), seen(healthy)]).toEqual([
    true,
    true,
    ["a:1", "a:two", "b:1", "b:two"],
  ]);
  const ids = healthy.collected.map(({ id }) => id);
  expect(new Set([...ids, ...outage.collected.map(({ id }) => id)]).size).toBe(4);
});

test("a refusal downstream is the source's letter, and a replay reaches only that output", async () => {
  const version = await fork();
  const beforeWrite = (events, label) =>
    events.filter(({ fields }) => label === "b" && fields.n === "two").map((event) => ({ event, reason: "mapping" }));
  const first = await version(BOTH, { beforeWrite });
  await first.once();
  expect(await first.deadLetters()).toMatchObject([{ output: "second/collect-1", event: { fields: { n: "two" } } }]);

  const unlinked = await version(BOTH, { output: "pipeline { send_to => a }" });
  expect([await replay(unlinked), seen(unlinked)]).toEqual([{ delivered: 0, kept: 1 }, []]);
  const dropsElsewhere = await version({ first: reader("a", "drop {}") }, { output: "pipeline { send_to => a }" });
  expect(await replay(dropsElsewhere)).toEqual({ delivered: 0, kept: 1 });
  const renamed = await version(
    { ...BOTH, second: reader("c", mark("c")) },
    { output: "pipeline { send_to => [c, a] }" },
  );
  expect([await replay(renamed), seen(renamed)]).toEqual([{ delivered: 1, kept: 0 }, ["c:two"]]);
});

test("a filter that fails in one pipeline costs the other nothing, then or at the replay", async () => {
  const version = await fork();
  const first = reader("a", `${mark("a")} clone { clones => ["copy"] }`);
  const broken = await version({ first, second: reader("b", `${mark("b")} if [n] > 5 { drop {} }`) });
  await broken.once();
  expect(seen(broken)).toEqual(["a:1", "a:1", "a:two", "a:two", "b:1"]);
  const mended = await version({ ...BOTH, first });
  expect([await replay(mended), seen(mended)]).toEqual([{ delivered: 1, kept: 0 }, ["b:two"]]);
});

test("metrics and filter counts downstream cover all the sources, and outlive housekeeping", async () => {
  const [one, two, sums] = [uniqueName("one"), uniqueName("two"), uniqueName("sums")];
  const source = async (...records) => `${await blobInput(...records)} output { pipeline { send_to => all } }`;
  const linked = {
    [two]: await source({ n: 2 }, { n: 3 }),
    [sums]: reader("all", 'metrics { meter => "flows" }', "if [flows] { collect {} }"),
  };
  let isDown = true;
  const beforeWrite = () => (isDown ? Promise.reject(new LogflumeError("unauthorized", "401")) : []);
  const { once, app, collected } = await statefulPipeline(await source({ n: 1 }), { name: one, linked, beforeWrite });
  expect(await once()).toBe(false);
  await keepHouse(app);
  isDown = false;
  expect([await once(), collected.map(({ fields }) => fields.flows.count)]).toEqual([true, [3]]);
  const status = await collectStatus(app);
  expect(status.pipelines[2]).toMatchObject({ sources: [one, two], filters: [{ id: `${sums}/metrics-1`, in: 3 }] });
  expect(statusText(status)).toContain(`Its events come from ${one}, ${two}.`);
});

test("a commit of many blobs leaves room for the sums made downstream", async () => {
  const container = await newContainer();
  await Promise.all(Array.from({ length: 100 }, (_, n) => container.uploadBlockBlob(`${n}.json`, "{}\n", 3)));
  const linked = { [uniqueName("sums")]: reader("all", 'metrics { meter => "flows" }', "if [flows] { collect {} }") };
  const { once, collected, logs } = await statefulPipeline(
    `input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" } }
     output { pipeline { send_to => all } }`,
    { linked },
  );
  expect([await once(), collected.at(-1).fields.flows.count], logs.join("\n")).toEqual([true, 100]);
});
