/** Grows blobs while everything around two running processes fails, or is changed. `npm run soak` is the long form. */
import { readFileSync, writeFileSync } from "node:fs";
import pLimit from "p-limit";
import { expect, onTestFinished, test, vi } from "vitest";
import { FlowGenerator } from "../cli/demo/flow-generator.ts";
import { TASK } from "../shared/runtime/schedule/policy.ts";
import { jsonLines, logflume, startLogflume } from "./helpers/cli.ts";
import { startFaultProxy } from "./helpers/fault-proxy.ts";
import { defaultPipelineCopy, documentKey, growingLog, tupleKey } from "./helpers/flows.ts";
import { allDocuments, countDocuments, request, searchUrl, uniqueIndex } from "./helpers/search.ts";
import { azurite } from "./helpers/storage.ts";
import { startStorageProxy } from "./helpers/storage-proxy.ts";

const SEED = 20;
const SOAK = import.meta.env.MODE === "soak";
const { steps, blobs, smallBlobs, records, perRecord, leastFaults, minutes } = SOAK
  ? { steps: 50, blobs: 8, smallBlobs: 300, records: 5, perRecord: 500, leastFaults: 200, minutes: 60 }
  : { steps: 4, blobs: 4, smallBlobs: 110, records: 2, perRecord: 50, leastFaults: 20, minutes: 8 };
/** The steps in which something else happens. No process is killed in an even one. */
const AT = SOAK
  ? { edit: 25, block: 20, smallBlobs: [0, 11, 20, 25, 37], burst: [20, 33] }
  : { edit: 3, block: 2, smallBlobs: [0], burst: [] };
/** More than one task reads of a blob. */
const BURST_RECORDS = 280;

const SEARCH_FAULTS = {
  "reply dropped": { drop: "reply" },
  "items throttled": { items: (_operation, index) => (index % 3 === 0 ? 429 : undefined) },
  "request throttled": { status: 429 },
  "server unavailable": { status: 503 },
  "credential refused": { status: 401 },
};
const STORAGE_FAULTS = { "storage busy": "busy", "storage reply lost": "lost", "storage reply cut": "cut" };

/** Gives each fault in turn, after a seeded number of healthy calls, so that every kind is sure to come. */
function faultSource(faults, longestGap, counts) {
  const names = Object.keys(faults);
  let [state, gap, turn] = [SEED, 1, 0];
  return () => {
    if (gap-- > 0) return undefined;
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    gap = 1 + ((state >>> 16) % longestGap);
    const name = names[turn++ % names.length];
    counts[name] = (counts[name] ?? 0) + 1;
    return faults[name];
  };
}

/** A record with the same tuple twice, which must be two documents, and a bad one, which must be one dead letter. */
function awkwardRecord() {
  const { text, tuples } = new FlowGenerator("vnet", SEED).record(Date.now(), 1);
  return { text: text.replace(tuples[0], `${tuples[0]}","damaged","${tuples[0]}`), tuples: [tuples[0], tuples[0]] };
}

/** Until the edit, the pipeline gives these flows text where the index has an object, so the server refuses them. */
const REFUSED_BELOW_PORT = 33_300;
const MISTAKE = `filter { if [source][port] < ${REFUSED_BELOW_PORT} { mutate { replace => { "[source][geo]" => "?" } } } }`;
const isRefused = (tuple) => Number(tuple.split(",")[3]) < REFUSED_BELOW_PORT;

/** Puts the mistake in. The edit that it gives takes it out, swaps the inputs and renames the output. */
function spoilPipeline(path) {
  // One index, so that a block holds all of it at midnight too.
  const text = readFileSync(path, "utf8").replace("-%{+yyyy.MM.dd}", "-all");
  writeFileSync(path, text + MISTAKE);
  const [nsg, vnet] = text.match(/azure_blob_storage \{.*?\n {2}\}/gs);
  const edited = text
    .replace(`${nsg}\n  ${vnet}`, () => `${vnet}\n  ${nsg}`)
    .replace('id => "elasticsearch"', 'id => "search"');
  expect(edited).toMatch(/id => "vnet".*id => "nsg".*id => "search"/s);
  return () => writeFileSync(path, edited);
}

test(`the server ends with exactly the ledger's tuples`, { timeout: minutes * 60_000 }, async () => {
  const { path, containers } = await defaultPipelineCopy(undefined, "interval => 1");
  const editPipeline = spoilPipeline(path);
  const index = uniqueIndex("ledger");
  const counts = { killed: 0 };
  const [searchFault, storageFault] = [
    faultSource(SEARCH_FAULTS, SOAK ? 12 : 2, counts),
    faultSource(STORAGE_FAULTS, 30, counts),
  ];
  const storage = await startStorageProxy(storageFault);
  const settings = (connection, url) => ({
    AzureWebJobsStorage: connection,
    LOGFLUME_SOURCE: connection,
    LOGFLUME_INDEX: index,
    ELASTICSEARCH_URL: url,
  });

  let [killsDue, documentsSent] = [0, 0];
  const workers = await Promise.all(
    ["fused", "checkpointed"].map(async (stages) => {
      const worker = { bulks: 0 };
      const fault = ({ isBulk, body }) => {
        if (!isBulk) return undefined;
        worker.bulks++;
        documentsSent += (body.split("\n").length - 1) / 2;
        if (killsDue === 0) return searchFault();
        // The request still reaches the server: indexed, and never committed.
        killsDue--;
        counts.killed++;
        worker.restart();
        return undefined;
      };
      const proxy = await startFaultProxy(searchUrl(), { record: false, fault });
      onTestFinished(proxy.stop);
      worker.restart = () => {
        worker.process?.child.kill("SIGKILL");
        worker.process = startLogflume(["-f", path], {
          env: { ...settings(storage.connectionString, proxy.url), LOGFLUME_STAGES: stages },
        });
      };
      worker.restart();
      return worker;
    }),
  );

  const logs = Array.from({ length: blobs }, (_, at) =>
    at % 2 ? growingLog(containers.nsg, "nsg", SEED + at) : growingLog(containers.vnet, "vnet", SEED + at),
  );
  const smallLogs = Array.from({ length: smallBlobs }, (_, at) => growingLog(containers.vnet, "vnet", 1000 + at));
  const ledger = () => [...logs, ...smallLogs].flatMap(({ tuples }) => tuples);
  const patiently = { timeout: SOAK ? 900_000 : 300_000, interval: 500 };
  const setBlock = (isBlocked) => request("PUT", `/${index}-all/_settings`, { "index.blocks.write": isBlocked });
  const unseen = () => [
    ...Object.keys({ ...SEARCH_FAULTS, ...STORAGE_FAULTS }).filter((name) => !counts[name]),
    ...workers.filter(({ bulks }) => bulks === 0),
  ];
  const faults = () => Object.values(counts).reduce((sum, count) => sum + count);
  let [step, refused] = [0, 0];
  for (; step < steps || unseen().length > 0 || faults() < leastFaults; step++) {
    killsDue = step % 2;
    if (step === AT.edit) {
      editPipeline();
      for (const worker of workers) worker.restart();
    }
    if (step === AT.block) await setBlock(true);
    if (AT.smallBlobs.includes(step)) await pLimit(8).map(smallLogs, (log) => log.grow(5));
    for (const log of AT.burst.includes(step) ? logs.slice(0, 2) : []) {
      const before = log.blob.size;
      await log.grow(perRecord, BURST_RECORDS);
      expect(log.blob.size - before).toBeGreaterThan(TASK.bytes);
    }
    for (const log of logs) await log.grow(perRecord, records);
    const awkward = awkwardRecord();
    await logs[0].blob.append([awkward.text]);
    logs[0].tuples.push(...awkward.tuples);
    if (step === AT.block) {
      const saysSo = ({ process }) => /ERROR.*takes no documents.*Lift the block/.test(process.output.stderr);
      await vi.waitUntil(() => workers.some(saysSo), patiently);
      await setBlock(false);
    }
    if (step < AT.edit) refused = ledger().filter(isRefused).length;
    const due = ledger().length - refused;
    // This also waits out the error that a search gets while the index is being made.
    await vi.waitFor(async () => expect(await countDocuments(`${index}-*`)).toBeGreaterThanOrEqual(due), patiently);
  }
  // Only kills ended a process; none crashed. What the last kill leaves uncommitted, one clean run finishes.
  expect(workers.map(({ process }) => process.child.exitCode)).toEqual([null, null]);
  for (const { process } of workers) process.child.kill("SIGKILL");
  const clean = { env: settings(azurite(), searchUrl()) };
  expect((await logflume(["-f", path, "--once"], clean)).code).toBe(0);

  // The block made no letters. A refused flow has one, unless a kill came first and the mended pipeline read it again.
  const listLetters = async () =>
    jsonLines((await logflume(["dead-letters", "list", "--json", "-f", path], clean)).stdout);
  const waiting = (await listLetters()).filter(({ reason }) => !reason.includes('"damaged"'));
  expect(waiting.filter(({ reason }) => !reason.includes("source.geo"))).toEqual([]);
  const missing = ledger().length - (await countDocuments(`${index}-*`));
  expect(missing).toBeGreaterThan(0);
  expect(waiting.length).toBeGreaterThanOrEqual(missing);
  expect(waiting.length).toBeLessThanOrEqual(refused);
  // It exits with 2, because the damaged tuples stay.
  expect((await logflume(["dead-letters", "replay", "-f", path], clean)).code).toBe(2);

  const found = [];
  // A large blob at a time, so that a million documents are never in memory together.
  for (const some of [...logs.map((log) => [log]), smallLogs]) {
    const macs = some.map(({ name }) => /macAddress=(\w+)/.exec(name)[1]);
    const hits = await allDocuments(`${index}-*`, { terms: { "azure.flow_log.mac": macs } });
    for (const { _source } of hits) found.push(documentKey(_source));
  }
  const expected = ledger().map(tupleKey).sort();
  expect([found.length, await countDocuments(`${index}-*`)]).toEqual([expected.length, expected.length]);
  expect(
    found
      .sort()
      .filter((key, at) => key !== expected[at])
      .slice(0, 5),
  ).toEqual([]);
  const letters = await listLetters();
  expect(letters.map(({ reason }) => reason)).toEqual(Array(step).fill(expect.stringContaining('"damaged"')));
  const { inputs } = JSON.parse((await logflume(["status", "--json", "-f", path], clean)).stdout).pipelines[0];
  expect(inputs.map(({ bytesBehind }) => bytesBehind)).toEqual([0, 0]);

  expect(counts.killed).toBeGreaterThanOrEqual(2);
  expect(documentsSent).toBeGreaterThan(expected.length);
  console.log(
    `${expected.length} tuples, each once; ${documentsSent} documents sent; ${waiting.length} letters replayed; ${letters.length} dead letters; ${faults()} faults:`,
    counts,
  );
});
