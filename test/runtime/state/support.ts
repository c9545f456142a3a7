/** Puts back what an earlier release stored, and starts this one on it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { clientsForConnectionString } from "../../../shared/runtime/state/account.ts";
import { digest } from "../../../shared/support/digest.ts";
import { jsonLines, ROOT } from "../../helpers/cli.ts";
import { startDurableHost } from "../../helpers/durable-host.ts";
import { scratch } from "../../helpers/pipeline.ts";
import { azurite, newContainer, statefulPipeline } from "../../helpers/storage.ts";
import { append, commit } from "../../plugins/inputs/azure-blob-storage/support.ts";

export const STAGE_MODES = ["fused", "checkpointed"];
const TABLES = ["logflumeCursors", "logflumeDeadLetters", "logflumeCounters"];

/** In a fixture, `<<1000 x>>` stands for that character a thousand times. */
export function readFixture(name) {
  const text = readFileSync(new URL(name, import.meta.url), "utf8");
  return JSON.parse(text.replace(/<<(\d+) (.)>>/g, (_all, count, character) => character.repeat(count)));
}

const tableOf = (name) => clientsForConnectionString(azurite()).table(name);

/** A pipeline's rows in a table, whichever release wrote them. */
async function rowsOf(tableName, { name, tables }) {
  const known = Object.values(tables).flatMap((rows) => rows.map(({ partitionKey }) => partitionKey));
  const rows = [];
  for (const key of new Set([digest(name), ...known])) {
    const queryOptions = { filter: `PartitionKey eq '${key}'` };
    rows.push(...(await Array.fromAsync(tableOf(tableName).listEntities({ queryOptions }))));
  }
  return rows;
}

/** What is on the waiting list, an earlier release's or today's. */
export async function waitingRows(stored) {
  const rows = await rowsOf("logflumeCursors", stored);
  return rows.filter(({ rowKey }) => /^(waiting|due)-/.test(rowKey)).map(({ name }) => name);
}

/** Gives each copy's ETag and times, by the blob's name. */
async function restoreBlobs({ name: containerName, blobs = [] }) {
  const copies = new Map();
  if (blobs.length === 0) return copies;
  await (await newContainer(containerName)).delete();
  const container = await newContainer(containerName);
  for (const { name, etag, text, base64, blocks } of blobs) {
    const bytes = base64 ? Buffer.from(base64, "base64") : Buffer.from(text ?? "");
    if (blocks) await commit(container, name, blocks);
    // An append takes 4 MiB at most.
    for (let from = 0; from < bytes.length; from += 2 ** 22)
      await append(container, name, bytes.subarray(from, from + 2 ** 22));
    const copy = await container.getBlobClient(name).getProperties();
    copies.set(name, {
      oldEtag: etag,
      etag: copy.etag.replaceAll('"', ""),
      createdMs: copy.createdOn.getTime(),
      modifiedMs: copy.lastModified.getTime(),
    });
  }
  return copies;
}

/** A blob's ETag and times cannot be restored, so the row is made to fit the copies, as if it were written just now. */
function renewed({ etag: _etag, ...row }, copies, elapsedMs) {
  if (row.failedAt) return { ...row, failedAt: new Date(Date.parse(row.failedAt) + elapsedMs).toISOString() };
  if (!row.name || !row.data) return row;
  const name = row.format === 1 ? row.name : JSON.parse(row.name);
  const value = JSON.parse(row.data);
  if (value.version) {
    const { oldEtag, ...copy } = copies.get(name);
    Object.assign(value.version, value.version.etag === oldEtag ? copy : { createdMs: copy.createdMs });
  }
  // A starting offset counts only for a blob that was there at the start.
  if (name === "start") value.atMs = Math.max(...[...copies.values()].map(({ modifiedMs }) => modifiedMs));
  if (name === "engine/pass") for (const key of ["restUntil", "sweptMs"]) value[key] &&= value[key] + elapsedMs;
  return { ...row, data: JSON.stringify(value) };
}

/**
 * Replaces all state of the pipeline `stored.name`, and the container of that name. The names are hashed into keys and
 * ids, so only one test file may restore each fixture.
 */
export async function restore(stored) {
  const copies = await restoreBlobs(stored);
  const elapsedMs = Date.now() - (stored.stoppedAtMs ?? Date.now());
  for (const tableName of TABLES) {
    const table = tableOf(tableName);
    await table.createTable();
    for (const { partitionKey, rowKey } of await rowsOf(tableName, stored))
      await table.deleteEntity(partitionKey, rowKey);
    for (const row of stored.tables[tableName] ?? []) {
      await table.createEntity(renewed(row, copies, elapsedMs));
      // Rows are in the order of their last writes, and their Timestamps must show it.
      await setTimeout(3);
    }
  }
  const state = await newContainer("logflume");
  for (const [name, text] of Object.entries(stored.documents ?? {}))
    await state.getBlockBlobClient(name).uploadData(gzipSync(text));
}

const COLLECT = `
  import { appendFileSync } from "node:fs";
  import { defineOutput, stringifyJson } from "${pathToFileURL(`${ROOT}dist/shared/index.js`)}";
  const lineOf = (event) => stringifyJson({ id: event.id, fields: event.toMap() }) + "\\n";
  async function write(events) {
    appendFileSync(process.env.COLLECTED, events.map(lineOf).join(""));
    return [];
  }
  export default defineOutput({ name: "collect", description: "", settings: {}, examples: [], create: () => ({ write }) });`;

/** The files and settings for the built app or command to run a pipeline. `collected()` is what `collect {}` has got. */
export function deployment({ name, pipeline }, settings = {}) {
  const folder = scratch({ [`pipelines/${name}.conf`]: pipeline, "collect.mjs": COLLECT, collected: "" });
  const env = {
    AzureWebJobsStorage: azurite(),
    LOGFLUME_PIPELINES: join(folder, "pipelines"),
    LOGFLUME_PLUGINS: join(folder, "collect.mjs"),
    COLLECTED: join(folder, "collected"),
    ...settings,
  };
  const collected = () => jsonLines(readFileSync(env.COLLECTED, "utf8"));
  return { env, path: join(env.LOGFLUME_PIPELINES, `${name}.conf`), collected };
}

/** The function app, with no orchestration running. `tick()` fires its sweep or schedules, and waits for that work. */
export async function startApp(stored, settings) {
  const { env, collected } = deployment(stored, settings);
  const host = await startDurableHost(env);
  async function tick() {
    for (const timer of host.names.filter((name) => name === "sweep" || name.startsWith("schedule_")))
      await host.fireTimer(timer);
    await host.drain();
  }
  const complaints = () => host.logs.filter(({ level }) => level === "warning" || level === "error");
  return { tick, collected, complaints };
}

/** The pipeline in this process, with the function app's ECS mode. */
export const openPipeline = ({ name, pipeline }) =>
  statefulPipeline(pipeline, { name, ecs: "v8", env: { AzureWebJobsStorage: azurite() } });

/** The events of a `--once` that has no complaint. It ends with a flush of the sums. */
export async function runOnce(stored) {
  const { once, collected, logs } = await openPipeline(stored);
  expect(await once(), logs.join("\n")).toBe(true);
  expect(logs.filter((line) => /^(WARN|ERROR)/.test(line))).toEqual([]);
  return collected;
}

/** Events as the fixtures list them: a number, a sum or a flow's port, and then the id. */
export const labelled = (events) =>
  events.map(({ id, fields }) => `${fields.n ?? fields.seen?.count ?? fields.source.port} ${id}`).sort();

/** Takes out one of each of `repeats`: what was sent and not committed may come again, but only once. */
export function withoutRepeats(events, repeats) {
  const left = new Set(repeats);
  return events.filter((event) => !left.delete(event));
}
