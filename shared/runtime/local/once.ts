/** `--once`: the same lanes and retry policy, with the waits cut short and few tries. */
import { odata } from "@azure/data-tables";
import type { BlobWatch } from "../../core/pipeline/input.ts";
import { pause } from "../../support/backoff.ts";
import { type App, type Feed, watchOf } from "../app.ts";
import { takeOver } from "../earlier/take-over.ts";
import { listStretch, type Pass } from "../find/backlog.ts";
import { SCHEDULED_RUN } from "../find/found.ts";
import { sweepLive } from "../find/sweep.ts";
import { describeFeed, reporting } from "../report.ts";
import { type StoredEntry, timeText } from "../schedule/entry.ts";
import { LANES } from "../schedule/lanes.ts";
import { RETRY } from "../schedule/policy.ts";
import { wakeLanes } from "../schedule/wake.ts";
import type { Stepper } from "./stepper.ts";

/** The wait between two tries, and between two looks at what another process has taken. */
const LOOK_MS = 300;

export interface Runner {
  readonly app: App;
  readonly stepper: Stepper;
  /** How many bytes this process has committed, which shows whether a try got anywhere. */
  committedBytes(): number;
}

async function runLanes({ stepper }: Runner, feed: Feed): Promise<void> {
  await wakeLanes(feed, stepper);
  await stepper.idle();
}

/** Ends the waits that failures have set, those of an earlier run too. */
async function makeDue({ waiting }: Feed, entries: readonly StoredEntry[]): Promise<void> {
  for (const lane of LANES) {
    const outage = await waiting.outage(lane);
    if (outage) await waiting.setOutage(lane, { ...outage, dueMs: 0 });
  }
  await waiting.update(
    entries.filter(({ task, dueMs }) => !task && dueMs > 0).map((entry) => ({ ...entry, dueMs: 0 })),
  );
}

/** Works until all that is on the input's list now is done, here or elsewhere, or the tries run out. Gives what is left. */
async function workOff(runner: Runner, feed: Feed): Promise<StoredEntry[]> {
  const { signal, log } = runner.app.host;
  const where = odata`found le ${timeText(Date.now())}`;
  let before = { entries: Number.POSITIVE_INFINITY, bytes: 0 };
  let hasWaited = false;
  for (let tries = 1; ; ) {
    const left = await feed.waiting.all(where);
    const isTaken = left.some(({ task, dueMs }) => task && dueMs > Date.now());
    if (left.length < before.entries || runner.committedBytes() > before.bytes) tries = 1;
    if (left.length === 0 || (!isTaken && tries++ === RETRY.onceTries)) return left;
    before = { entries: left.length, bytes: runner.committedBytes() };
    if (isTaken && !hasWaited) log.info("waiting for work that has been taken elsewhere", describeFeed(feed));
    hasWaited ||= isTaken;
    if (!(await pause(LOOK_MS, signal))) return left;
    if (!isTaken) await makeDue(feed, left);
    await runLanes(runner, feed);
  }
}

/** Lists and reads every blob. It shares no pass with other processes, because it must see each page itself. */
async function sweepAll(runner: Runner, feed: Feed, watch: BlobWatch, live: ReadonlySet<string>): Promise<boolean> {
  const { app, stepper } = runner;
  await stepper.idle("live");
  const isStalled = (): Promise<unknown> => feed.waiting.outage("backlog");
  let pass: Pass = { pages: 0 };
  while (!app.host.signal.aborted) {
    pass = await listStretch(app, feed, watch, stepper, live, pass);
    await runLanes(runner, feed);
    if (pass.next === undefined) return true;
    // In an outage, more listing would only make the list longer.
    if ((await isStalled()) && (await workOff(runner, feed)).length > 0 && (await isStalled())) break;
  }
  return false;
}

/** One sweep of a blob input, or one run of a scheduled one. Returns whether all was delivered. */
export async function runOnce(runner: Runner, feed: Feed): Promise<boolean> {
  const { app, stepper } = runner;
  const watch = watchOf(feed);
  const live = watch && (await sweepLive(app, feed, watch, stepper));
  return reporting(app, feed, "", async () => {
    if (watch && live) {
      if (!(await sweepAll(runner, feed, watch, live))) return false;
    } else {
      await takeOver(feed);
      await feed.waiting.add([SCHEDULED_RUN]);
      await runLanes(runner, feed);
    }
    const left = await workOff(runner, feed);
    if (watch && left.length > 0 && !app.host.signal.aborted)
      app.host.log.warn("blobs are left unread after a failed try", {
        ...describeFeed(feed, left[0]?.unit),
        blobs: left.length,
      });
    return left.length === 0;
  });
}
