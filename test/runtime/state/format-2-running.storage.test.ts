/**
 * format-2-running.json is format 2's function app, stopped in mid-run in each stage mode. A live group and an old one
 * had taken their blobs off the waiting list and not committed, and a large blob was partly read. The list holds fresh,
 * failed and triggered entries. The pass over old blobs is part-way in `fused`, and resting in `checkpointed`.
 * Neither file may be edited to pass.
 */
import { describe, expect, test } from "vitest";
import { later } from "../../helpers/durable-host.ts";
import {
  labelled,
  readFixture,
  restore,
  runOnce,
  STAGE_MODES,
  startApp,
  waitingRows,
  withoutRepeats,
} from "./support.ts";

/** Enough for a failed blob's wait, the end of the stored pass, its rest and another pass. */
const LATER_SWEEPS = 4;
const SWEEP_GAP_MS = 5 * 60_000;

describe.each(Object.entries(readFixture("format-2-running.json")))("stopped with %s stages", (_mode, stored) => {
  const { committed, uncommitted, unsent } = stored;
  const total = committed.length + uncommitted.length + unsent.length;

  test.each(STAGE_MODES)("%s stages deliver the rest under the same ids, and count each event once", async (stages) => {
    await restore(stored);
    const { tick, collected, complaints } = await startApp(stored, { LOGFLUME_STAGES: stages });

    await tick();
    const live = unsent.filter((event) => /^(fresh|event) /.test(event));
    expect(labelled(collected()), "live blobs wait for no pass").toEqual(expect.arrayContaining(live));
    for (let sweeps = 0; sweeps < LATER_SWEEPS; sweeps++) {
      later(SWEEP_GAP_MS);
      await tick();
    }

    expect(withoutRepeats(labelled(collected()), uncommitted)).toEqual(unsent);
    expect(complaints()).toEqual([]);
    expect(await waitingRows(stored)).toEqual([]);
    // Nothing is left to read, so this only flushes the sums.
    expect((await runOnce(stored)).map(({ fields }) => fields.seen?.count)).toEqual([total]);
  });
});
