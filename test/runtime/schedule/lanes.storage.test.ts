import { expect, test } from "vitest";
import { sweepBacklog } from "../../../shared/runtime/find/backlog.ts";
import { foundOf } from "../../../shared/runtime/find/found.ts";
import { LANE_NAMES, LIVE_MS } from "../../../shared/runtime/schedule/lanes.ts";
import { later } from "../../helpers/durable-host.ts";
import { blobPipeline } from "../../plugins/inputs/azure-blob-storage/support.ts";

const LARGE_BYTES = 9 * 2 ** 20;

test("each entry is in exactly one lane, and a current one is old after an hour", async () => {
  const { app } = await blobPipeline("codec => line");
  const [{ waiting }] = app.feeds;
  for (const age of ["current", "old"])
    for (const size of ["small", "large"])
      for (const failures of [1, 2])
        await waiting.add([
          foundOf({ unit: `${age} ${size} ${failures}`, bytes: size === "large" ? LARGE_BYTES : 1 }, age === "current"),
        ]);
  await waiting.update((await waiting.all()).map((entry) => ({ ...entry, failures: Number(entry.unit.at(-1)) })));
  const unitsIn = async (lane) => (await Array.fromAsync(waiting.due(lane, Date.now(), 10), ({ unit }) => unit)).sort();
  const lanes = () => Promise.all(LANE_NAMES.map(async (lane) => [lane, await unitsIn(lane)])).then(Object.fromEntries);

  const { live, ...others } = await lanes();
  expect({ live, ...others }).toEqual({
    live: ["current small 1"],
    large: ["current large 1"],
    backlog: ["old large 1", "old small 1"],
    liveRetry: ["current large 2", "current small 2"],
    oldRetry: ["old large 2", "old small 2"],
  });
  expect(await unitsIn("notLive")).toEqual(Object.values(others).flat().sort());
  later(LIVE_MS);
  expect(Object.values(await lanes()).map(({ length }) => length)).toEqual([0, 0, 4, 0, 4]);
});

test("a current blob that is always far behind does not keep old ones from being listed", async () => {
  const { app, input, upload } = await blobPipeline("codec => line");
  const [feed] = app.feeds;
  await upload("app/2020/01/01/00/old.log", "old\n");
  await feed.waiting.add([foundOf({ unit: "busy.log", bytes: LARGE_BYTES }, true)]);
  const started = [];
  await sweepBacklog(app, feed, input.trigger, { start: async (lane) => started.push(lane) }, new Set());
  expect(started).toEqual(["large", "backlog"]);
});
