/** `--once`: the same lanes and retry policy, with the waits cut short and few tries. */
import { odata } from "@azure/data-tables";
import type { BlobWatch } from "../../core/pipeline/input.ts";
import { pause } from "../../support/backoff.ts";
import { type App, type Feed, watchOf } from "../app.ts";
import { takeOver } from "../earlier/take-over.ts";
import { listStretch, type Pass } from "../find/backlog.ts";
import { sweepLive } from "../find/sweep.ts";
import { addRun } from "../find/timetable.ts";
import { describeFeed, reporting } from "../report.ts";
import { AT_ONCE, type StoredEntry, timeText } from "../schedule/entry.ts";
import { LANE_NAMES } from "../schedule/lanes.ts";
import { RETRY } from "../schedule/policy.ts";
import { wakeLanes } from "../schedule/wake.ts";
import type { Stepper } from "./stepper.ts";

/** The wait between two tries, and between two looks at what another process has taken. */
const LOOK_MS = 300;

export interface Runner {
  readonly app: App;
  readonly stepper: Stepper;
}

async function runLanes({ stepper }: Runner, feed: Feed): Promise<void> {
  await wakeLanes(feed, stepper);
  await stepper.idle();
}

/** Ends the waits that failures have set, those of an earlier run too. */
async function makeDue({ waiting }: Feed, entries: readonly StoredEntry[]): Promise<void> {
  for (const lane of LANE_NAMES) {
    const outage = await waiting.outage(lane);
    if (outage) await waiting.setOutage(lane, { ...outage, dueMs: AT_ONCE });
  }
  await waiting.update(
    entries.filter(({ task, dueMs }) => !task && dueMs !== AT_ONCE).map((entry) => ({ ...entry, dueMs: AT_ONCE })),
  );
}

/** Whether a unit has been finished, or has had a try that did not add to its failures in a row. */
function hasProgressed(before: readonly StoredEntry[], after: readonly StoredEntry[]): boolean {
  const earlier = new Map(before.map((entry) => [entry.unit, entry]));
  const gotFurther = ({ unit, task, dueMs, failures }: StoredEntry): boolean => {
    const hadTry = task ? Boolean(earlier.get(unit)?.task) : dueMs !== AT_ONCE;
    return hadTry && failures <= (earlier.get(unit)?.failures ?? 0);
  };
  return after.length < before.length || after.some(gotFurther);
}

/** Waits until the tasks that have these entries have ended, or lost their hold. */
async function outwait({ host }: App, feed: Feed, entries: readonly StoredEntry[]): Promise<void> {
  const tasks = new Set(entries.flatMap(({ task }) => task || []));
  if (tasks.size > 0) host.log.info("waiting for work that has been taken elsewhere", describeFeed(feed));
  for (const task of tasks)
    while (await feed.waiting.has(odata`task eq ${task} and due gt ${timeText(Date.now())}`))
      if (!(await pause(LOOK_MS, host.signal))) return;
}

/** Works until all that is on the input's list now is done, here or elsewhere, or the tries run out. Gives what is left. */
async function workOff(runner: Runner, feed: Feed): Promise<StoredEntry[]> {
  let left = await feed.waiting.all();
  const foundAt = new Map(left.map(({ unit, foundMs }) => [unit, foundMs]));
  const stillWaiting = async (): Promise<StoredEntry[]> =>
    (await feed.waiting.all()).filter(({ unit, foundMs }) => foundAt.get(unit) === foundMs);
  // The try that left these entries was the first.
  for (let failedTries = 1; left.length > 0 && failedTries < RETRY.onceTries; ) {
    await outwait(runner.app, feed, left);
    if (!(await pause(LOOK_MS, runner.app.host.signal))) break;
    await makeDue(feed, await stillWaiting());
    await runLanes(runner, feed);
    const before = left;
    left = await stillWaiting();
    failedTries = hasProgressed(before, left) ? 1 : failedTries + 1;
  }
  return left;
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
  const takenBefore = watch ? await reporting(app, feed, "", () => feed.waiting.all("task ne ''")) : [];
  const live = watch && (await sweepLive(app, feed, watch, stepper));
  return reporting(app, feed, "", async () => {
    if (watch && live) {
      if (!(await sweepAll(runner, feed, watch, live))) return false;
      // A task that began before this run may have read less of its blobs than the sweep saw.
      await outwait(app, feed, takenBefore);
      if (
        (await feed.waiting.add(takenBefore.map(({ unit, bytes, liveUntilMs }) => ({ unit, bytes, liveUntilMs })))) > 0
      )
        await runLanes(runner, feed);
    } else {
      await takeOver(feed);
      await addRun(feed);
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
