/** Seeded runs of the built function app. SIMULATION_SEEDS=1,2,3 runs others than the usual few. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { blobFunctionName } from "../../shared/runtime/workflow/function-names.ts";
import { startDurableHost } from "../helpers/durable-host.ts";
import { scratch } from "../helpers/pipeline.ts";
import { newContainer, uniqueName } from "../helpers/storage.ts";
import { append, watchedStorage } from "../plugins/inputs/azure-blob-storage/support.ts";

const SEEDS = (process.env.SIMULATION_SEEDS ?? "1").split(",").map(Number);
const [STEPS, BLOBS, MOST_ACTIVITIES] = [60, 60, 1500];
const REFUSAL = { status: 403, code: "AuthorizationFailure" };

/** An output that appends each message's first word to a file, so that repeats show, and is down while the file `down` says so. */
const OUTPUT = `import { appendFileSync, readFileSync } from "node:fs";
export default { kind: "output", name: "ledger", description: "", settings: {}, examples: [], create: () => ({
  async write(events) {
    if (readFileSync(new URL("down", import.meta.url), "utf8")) throw new Error("the output is down");
    appendFileSync(new URL("out", import.meta.url), events.map(({ fields }) => fields.message.split(" ")[0] + "\\n").join(""));
    return [];
  } }) };`;

function randomBelow(seed) {
  let state = seed * 7919;
  return (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
}

async function simulate(seed, stages, hasFaults) {
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const [container, via, below] = [await newContainer(), await watchedStorage(), randomBelow(seed)];
  const { containerName } = container;
  const folder = scratch({ "ledger.mjs": OUTPUT, down: "", out: "" });
  const host = await startDurableHost({
    AzureWebJobsStorage: via.connection,
    LOGFLUME_TRIGGER: via.connection,
    LOGFLUME_STAGES: stages,
    LOGFLUME_PLUGINS: join(folder, "ledger.mjs"),
    LOGFLUME_PIPELINES: scratch({
      [`${uniqueName()}.conf`]: `input { azure_blob_storage { connection_string => "\${LOGFLUME_TRIGGER}" container => "${containerName}" codec => line } }
        output { ledger {} }`,
    }),
  });

  const nameOf = (blob) => `${blob % 3 === 0 ? "old/2020/01/01/00" : "live"}/${blob}.log`;
  const [written, refused, triggers] = [[], new Set(hasFaults ? [3, 4, 5].map(nameOf) : []), []];
  let [stepsLeft, largeLeft, trouble] = [STEPS, 2, ""];
  async function grow(blob, padding = 0) {
    const line = `${nameOf(blob)}#${written.length}`;
    written.push(line);
    await append(container, nameOf(blob), `${line.padEnd(padding)}\n`);
  }
  const raise = (blob) => triggers.push(host.fireBlob(blobFunctionName(containerName), containerName, nameOf(blob)));
  function setTrouble(next) {
    trouble = next;
    writeFileSync(join(folder, "down"), trouble === "output" ? "down" : "");
  }
  via.before = ({ kind, url }) => {
    if (kind === "table") return trouble === "tables" && REFUSAL;
    const isRefused = [...refused].some((name) => url.endsWith(`/${name}`));
    return url.includes(containerName) && (trouble === "blobs" || isRefused) && REFUSAL;
  };
  host.fault = () => (trouble === "results" ? [undefined, "before", "after"][below(3)] : undefined);

  async function step() {
    if (stepsLeft <= 0) return;
    const [choice, blob] = [below(10), below(BLOBS)];
    if (--stepsLeft === 0) return setTrouble("");
    if (choice < 4) await grow(blob).then(() => raise(blob));
    else if (choice < 5) await Promise.all(Array.from({ length: 30 }, (_, next) => grow((blob + next) % BLOBS)));
    else if (choice < 7) await host.fireTimer("sweep");
    else if (choice < 8 && largeLeft-- > 0) {
      for (let part = 0; part < 8; part++) await grow(blob, 900_000);
      raise(blob);
    } else if (hasFaults) setTrouble(trouble ? "" : ["output", "blobs", "tables", "results"][below(4)]);
  }
  host.beforeActivity = () => {
    if (host.activityCalls.length > MOST_ACTIVITIES) return new Promise(() => looping.reject(new Error("it loops")));
    return step();
  };
  host.onTimer = async (waitMs) => {
    const dueMs = Date.now() + waitMs;
    await step();
    vi.setSystemTime(Math.max(Date.now(), dueMs));
  };
  const looping = Promise.withResolvers();
  async function settle() {
    do await Promise.race([Promise.all([...triggers.splice(0), host.drain()]), looping.promise]);
    while (
      triggers.length > 0 ||
      [...host.instances.values()].some(({ runtimeStatus }) => runtimeStatus === "Pending")
    );
  }
  async function sweepAfter(ms) {
    vi.setSystemTime(Date.now() + ms);
    await host.fireTimer("sweep");
    await settle();
  }
  const sent = () => readFileSync(join(folder, "out"), "utf8").split("\n").slice(0, -1).sort();
  const status = async () =>
    JSON.parse((await host.get("status", { accept: "application/json" })).body).pipelines[0].inputs[0];

  while (stepsLeft > 0) await step().then(settle);
  // No blob waits longer than this for its next try.
  await sweepAfter(600_000);
  await sweepAfter(120_000);
  const readable = written.filter((line) => !refused.has(line.split("#")[0])).sort();
  expect(hasFaults ? [...new Set(sent())] : sent()).toEqual(readable);

  refused.clear();
  await sweepAfter(600_000);
  expect([...new Set(sent())]).toEqual(written.sort());
  expect(await status()).toMatchObject({ failingBlobs: 0, bytesBehind: 0 });
  // Nothing is left on the waiting list, or this sweep would start an orchestration.
  const before = host.activityCalls.length;
  await sweepAfter(600_000);
  expect(host.activityCalls.slice(before)).toEqual([]);
}

const RUNS = [
  ["fused", false],
  ["fused", true],
  ["checkpointed", true],
];

test.each(SEEDS.flatMap((seed) => RUNS.map((run) => [seed, ...run])))(
  "seed %i, %s, with faults: %s. Every line arrives, twice only after a fault, and all comes to rest",
  simulate,
);
