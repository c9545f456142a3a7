/** format-1.json is what the first release stored. Every later one must open it, so neither file may be edited to pass. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { stringifyJson } from "../../../shared/core/event/json.ts";
import { unpackEvent } from "../../../shared/core/event/pack.ts";
import { clientsForConnectionString } from "../../../shared/runtime/state/account.ts";
import { collectStatus } from "../../../shared/runtime/status/collect.ts";
import { scratch } from "../../helpers/pipeline.ts";
import { azurite, newContainer, statefulPipeline } from "../../helpers/storage.ts";

const stored = JSON.parse(readFileSync(new URL("format-1.json", import.meta.url), "utf8"));

async function restore() {
  const clients = clientsForConnectionString(azurite());
  for (const [tableName, rows] of Object.entries(stored.tables)) {
    const table = clients.table(tableName);
    await table.createTable();
    for (const row of rows) await table.upsertEntity(row, "Replace");
  }
  const state = await newContainer("logflume");
  for (const [blob, text] of Object.entries(stored.blobs))
    await state.getBlockBlobClient(blob).uploadData(gzipSync(text));
  const log = (await newContainer("format-one")).getAppendBlobClient("app.json");
  await log.create();
  await log.appendBlock(stored.log, stored.log.length);
  const out = join(scratch(), "out.ndjson");
  const pipeline = await statefulPipeline(`${stored.pipeline} output { collect {} }`, {
    name: "format-one",
    env: { AzureWebJobsStorage: azurite(), OUT: out },
  });
  return pipeline;
}

test("offsets, sums, counters and dead letters open, and ids stay the same", async () => {
  const { app, once, collected, deadLetters } = await restore();
  const status = await collectStatus(app, Date.parse("2026-12-20T09:00:00Z"));
  expect(status.pipelines[0].inputs[0]).toMatchObject({ bytesBehind: 25, deadLetters: 1 });
  expect(status.pipelines[0].inputs[0].throughput).toContainEqual({ minute: "2026-12-20T08:36:00.000Z", delivered: 2 });

  expect(await once()).toBe(true);
  expect(collected.map(({ id, fields }) => [id, fields.list ?? fields.seen.count])).toEqual([
    ["u37UEjqI_1oU0HM3LEFn7j-0.0", "c"],
    ["u37UEjqI_1oU0HM3LEFn7j-0.1", "d"],
    ["2eaa7794563b4a258c5ac7f7cc04ae02_2-0", 4],
  ]);
  const [letter] = await deadLetters();
  expect([letter.id, stringifyJson(unpackEvent(letter.event).toMap())]).toEqual([
    "yZxgQZW9KfJyyteJA4ZA2d-0",
    '{"n":"text","@timestamp":"2026-01-01T00:00:00.000000001Z","ratio":2.0,"id":9007199254740993,"list":[null],"@version":"1"}',
  ]);
});
