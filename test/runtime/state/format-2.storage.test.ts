/**
 * format-2.json is what format 2 stored, with no work under way, and blobs that have grown since. `next` and `nextSum`
 * are what that release delivered next. Every later one must do the same, so neither file may be edited to pass.
 */
import { expect, test } from "vitest";
import { unpackEvent } from "../../../shared/core/event/pack.ts";
import { collectStatus } from "../../../shared/runtime/status/collect.ts";
import { logflume, ROOT } from "../../helpers/cli.ts";
import {
  deployment,
  labelled,
  openPipeline,
  readFixture,
  restore,
  runOnce,
  STAGE_MODES,
  startApp,
  waitingRows,
} from "./support.ts";

const stored = readFixture("format-2.json");

test("the status shows the stored offsets, counters and dead letters", async () => {
  await restore(stored);
  const { app } = await openPipeline(stored);
  const { pipelines } = await collectStatus(app, stored.stoppedAtMs + 60_000);
  const figures = pipelines[0].inputs.map(({ bytesBehind, deadLetters, throughput }) => ({
    bytesBehind,
    deadLetters,
    delivered: throughput.reduce((sum, { delivered }) => sum + delivered, 0),
  }));
  expect(figures).toEqual(stored.status);
});

test("--once goes on from each kind of cursor under the same ids, and the sums count once", async () => {
  await restore(stored);
  expect(labelled(await runOnce(stored))).toEqual([...stored.next, stored.nextSum].sort());
  expect(await waitingRows(stored)).toEqual([]);
});

test.each(STAGE_MODES)("so does the function app, with %s stages", async (stages) => {
  await restore(stored);
  const { tick, collected, complaints } = await startApp(stored, { LOGFLUME_STAGES: stages });

  await tick();
  await tick();
  expect(labelled(collected())).toEqual(stored.next);
  expect(complaints()).toEqual([]);
  expect(await waitingRows(stored)).toEqual([]);
  expect(labelled(await runOnce(stored))).toEqual([stored.nextSum]);
});

test("letters in a row, in a blob and of pieces open, and a replay sends only what was refused", async () => {
  await restore(stored);
  const { deadLetters } = await openPipeline(stored);
  const originals = (await deadLetters()).map(({ event }) => unpackEvent(event).fields);
  expect(originals.map(({ n, list }) => n ?? list.join()).sort()).toEqual([
    "piece 1,refused piece 2,refused piece 3",
    "piece 1,refused piece 2,refused piece 3",
    "refused inline",
    "refused large",
  ]);

  const { env, path, collected } = deployment(stored);
  const script = `${ROOT}dist/cli/logflume.js`;
  const { code, stderr } = await logflume(["dead-letters", "replay", "-f", path], { env, script });
  expect(code, stderr).toBe(0);
  expect(stderr).not.toMatch(/WARN|ERROR/);
  expect(labelled(collected())).toEqual(stored.refused);
  expect(collected().find(({ fields }) => fields.n === "refused large").fields.pad).toHaveLength(13_000);
  expect(await deadLetters()).toEqual([]);
});
