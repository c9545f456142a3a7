/**
 * format-1-running.json is the first release's function app, stopped with a live blob and an old one between their
 * slice and its commit. `sent` is what it had delivered. Neither file may be edited to pass.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../helpers/pipeline.ts";
import { newContainer } from "../../helpers/storage.ts";
import { append } from "../../plugins/inputs/azure-blob-storage/support.ts";
import { readFixture, restore, STAGE_MODES, startApp, waitingRows, withoutRepeats } from "./support.ts";

const { pipeline, blobs, rows, sent } = readFixture("format-1-running.json");
const stored = { name: "format-one-running", pipeline, blobs, tables: { logflumeCursors: rows } };
const UNCOMMITTED = ["live 2", "old 5"];

test.each(STAGE_MODES)("%s stages take over from the rows, and repeat no committed line", async (stages) => {
  await restore(stored);
  const container = await newContainer(stored.name);
  await append(container, "live.log", "live 3\n");
  await append(container, "2020/01/01/00/7", "old 7\n");
  const out = join(scratch({ out: "" }), "out");
  const { tick, complaints } = await startApp(stored, { LOGFLUME_STAGES: stages, OUT: out });

  await tick();
  await tick();

  const lines = readFileSync(out, "utf8").split("\n").slice(0, -1);
  const written = blobs.flatMap(({ text }) => text.split("\n").slice(0, -1));
  expect([...sent, ...withoutRepeats(lines, UNCOMMITTED)].sort()).toEqual([...written, "live 3", "old 7"].sort());
  expect(complaints()).toEqual([]);
  expect(await waitingRows(stored)).toEqual([]);
});
