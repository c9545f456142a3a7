/** Does the work of the timers in this process. */
import type { BlobWatch, Timetable } from "../../core/pipeline/input.ts";
import { pause } from "../../support/backoff.ts";
import { createActivities } from "../activities.ts";
import { type App, type Feed, watchOf } from "../app.ts";
import { sweepBacklog } from "../find/backlog.ts";
import { sweepLive } from "../find/sweep.ts";
import { tick, timetableOf } from "../find/timetable.ts";
import { keepHouseIfDue } from "../housekeeping.ts";
import { reporting } from "../report.ts";
import type { Activities } from "../schedule/messages.ts";
import { wakeLanes } from "../schedule/wake.ts";
import { type Runner, runOnce } from "./once.ts";
import { Stepper } from "./stepper.ts";

export interface FeedOptions {
  /** One sweep of each blob input and one run of each scheduled input. */
  readonly once: boolean;
  /** How many tasks each lane runs at a time. */
  readonly parallelTasks: number;
  /** Wraps the activities, to run them elsewhere or to watch them. */
  readonly wrap?: (activities: Activities, app: App) => Promise<Activities>;
}

const HOUSEKEEPING_CHECK_MS = 3_600_000;
/** Retries are started at least this often, however seldom an input is swept or scheduled. */
const TICK_MS = 10_000;
/** A run that is due waits for the one before it, and looks this often. */
const CATCH_UP_MS = 1000;

/** Undefined if the work failed, which has been reported. */
const attempt = <T>(work: Promise<T>): Promise<{ value: T } | undefined> =>
  work.then(
    (value) => ({ value }),
    () => undefined,
  );

/** Sweeps until the process stops. Old blobs have a loop of their own, so that a slow listing delays no live one. */
async function watchBlobs({ app, stepper }: Runner, feed: Feed, watch: BlobWatch): Promise<boolean> {
  const { signal } = app.host;
  const intervalMs = watch.intervalSeconds * 1000;
  let live = await attempt(sweepLive(app, feed, watch, stepper));
  let isBacklogFailing = false;
  const sweepLiveBlobs = async (): Promise<void> => {
    for (let nextMs = Date.now() + intervalMs; await pause(Math.min(TICK_MS, nextMs - Date.now()), signal); ) {
      if (Date.now() < nextMs) await attempt(reporting(app, feed, "", () => wakeLanes(feed, stepper)));
      else {
        nextMs = Date.now() + intervalMs;
        const swept = await attempt(sweepLive(app, feed, watch, stepper));
        if (!signal.aborted) live = swept;
      }
    }
  };
  const sweepOldBlobs = async (): Promise<void> => {
    for (let more = true; await pause(more ? 0 : intervalMs, signal); ) {
      const swept = await attempt(sweepBacklog(app, feed, watch, stepper, live?.value ?? new Set()));
      if (!signal.aborted) isBacklogFailing = !swept;
      more = swept?.value ?? false;
      if (more) await stepper.idle("backlog");
    }
  };
  await Promise.all([sweepLiveBlobs(), sweepOldBlobs()]);
  return live !== undefined && !isBacklogFailing;
}

/** Ticks until the process stops, or the schedule has no more runs and the last has succeeded. */
async function followSchedule({ app, stepper }: Runner, feed: Feed, timetable: Timetable): Promise<boolean> {
  for (;;) {
    const ticked = await attempt(tick(app, feed, timetable, stepper, Date.now()));
    if (ticked && ticked.value === undefined) {
      await stepper.idle();
      if ((await attempt(reporting(app, feed, "", () => feed.waiting.has())))?.value === false) return true;
    }
    const untilNextMs = (ticked?.value ?? Number.POSITIVE_INFINITY) - Date.now();
    const isOverdue = untilNextMs <= 0 && timetable.catchUp;
    if (!(await pause(isOverdue ? CATCH_UP_MS : Math.min(TICK_MS, untilNextMs), app.host.signal)))
      return Boolean(ticked);
  }
}

/** Whether the input ended with nothing failing. */
async function runFeed(runner: Runner, feed: Feed, once: boolean): Promise<boolean> {
  const watch = watchOf(feed);
  const timetable = timetableOf(feed) as Timetable;
  if (once || !(watch || timetable.schedule)) return runOnce(runner, feed);
  const isFinding = await (watch ? watchBlobs(runner, feed, watch) : followSchedule(runner, feed, timetable));
  await runner.stepper.idle();
  return isFinding && !(await reporting(runner.app, feed, "", () => feed.waiting.has("failures gt 0")));
}

/** Runs the inputs that resume, until they end or the host's signal aborts. Returns whether all was delivered. */
export async function runFeeds(app: App, { once, parallelTasks, wrap }: FeedOptions): Promise<boolean> {
  const stepper: Stepper = new Stepper(() => activities, parallelTasks);
  const own = createActivities(app, stepper);
  const activities = (await wrap?.(own, app)) ?? own;
  const runner = { app, stepper };
  const housekeeping = setInterval(() => void keepHouseIfDue(app), HOUSEKEEPING_CHECK_MS);
  try {
    const results = await Promise.all(app.feeds.map((feed) => attempt(runFeed(runner, feed, once))));
    await stepper.idle();
    const isClear = results.every((result) => result?.value);
    if (isClear && !app.host.signal.aborted) await keepHouseIfDue(app);
    return isClear && !(once && app.host.signal.aborted);
  } finally {
    clearInterval(housekeeping);
  }
}
