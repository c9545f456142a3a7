import pLimit from "p-limit";
import type { BlobWatch, Timetable } from "../../core/pipeline/input.ts";
import { pause } from "../../support/backoff.ts";
import { LogflumeError } from "../../support/errors.ts";
import { createActivities } from "./activities.ts";
import { type App, type Feed, instanceIdOf, jobOf, laneIdOf, watchOf } from "./app.ts";
import { listStretch, type Pass, sweepBacklog } from "./backlog.ts";
import { keepHouseIfDue } from "./housekeeping.ts";
import { wakeLane } from "./instances.ts";
import { type Activities, SLICE_ACTIVITIES, type SliceActivityName } from "./messages.ts";
import { describeFeed, reporting } from "./report.ts";
import { planRound } from "./rounds.ts";
import { Stepper } from "./stepper.ts";
import { sweepLive } from "./sweep.ts";
import { startRun, tick, timetableOf } from "./timetable.ts";

export interface FeedOptions {
  /** One sweep of each blob input and one run of each scheduled input. */
  readonly once: boolean;
  /** How many slices run at a time. */
  readonly parallelSlices: number;
  /** Wraps the activities, to run them elsewhere or to watch them. */
  readonly wrap?: (activities: Activities, app: App) => Promise<Activities>;
}

const HOUSEKEEPING_CHECK_MS = 3_600_000;
const PACE_MS = 2000;
const ONCE_PACE_MS = 200;
const RETRY_MS = 10_000;
/** A longer wait overflows a timer. */
const LONGEST_WAIT_MS = 3_600_000;

/** Makes slices wait their turn. At shutdown, those under way finish and commit, and the rest do not start. */
function limited(activities: Activities, parallel: number, signal: AbortSignal): Activities {
  const limit = pLimit(parallel);
  const queued =
    (name: SliceActivityName) =>
    (input: never): Promise<unknown> =>
      limit(
        (): Promise<unknown> =>
          signal.aborted ? Promise.reject(new LogflumeError("stopped", "stopped")) : activities[name](input),
      );
  return { ...activities, ...Object.fromEntries(SLICE_ACTIVITIES.map((name) => [name, queued(name)])) };
}

/** Does the work of the triggers and timers in this process. */
class FeedRunner {
  /** The orchestrations, and the sweeps, whose last try failed. Each failure has been logged where it happened. */
  readonly failing = new Set<string>();
  readonly stepper: Stepper;
  readonly #app: App;
  readonly #once: boolean;

  constructor(app: App, activities: () => Activities, { once, parallelSlices }: FeedOptions) {
    const onceSinceMs = once ? Date.now() : undefined;
    this.#app = app;
    this.#once = once;
    this.stepper = new Stepper(activities, {
      signal: app.host.signal,
      laneOptions: (lane, intervalSeconds) => ({
        // Groups and slices queue for their turn, and only a run that goes on has live blobs to keep waiting.
        width: parallelSlices * (once || lane === "live" ? 8 : 2),
        paceMs: once ? ONCE_PACE_MS : Math.min(PACE_MS, intervalSeconds * 1000),
        onceSinceMs,
      }),
      onEnd: (name, id, error) => {
        // The waiting list says what became of a large blob.
        if (name === "ingestBlob") return;
        // A lane that failed may have lost entries, which one sweep does not list again.
        if (!once || error !== undefined) this.#note(id, error === undefined);
      },
    });
  }

  #note(id: string, succeeded: boolean): void {
    if (this.#app.host.signal.aborted) return;
    if (succeeded) this.failing.delete(id);
    else this.failing.add(id);
  }

  /** The result of a sweep or tick, or undefined if it failed. */
  async #attempt<T>(feed: Feed, what: string, work: Promise<T>): Promise<T | undefined> {
    const [settled] = await Promise.allSettled([work]);
    this.#note(instanceIdOf(jobOf(feed, `\0${what}`)), settled.status === "fulfilled");
    return settled.status === "fulfilled" ? settled.value : undefined;
  }

  async watch(feed: Feed, watch: BlobWatch): Promise<void> {
    const [app, { signal }, { stepper }] = [this.#app, this.#app.host, this];
    const [liveId, backlogId] = [laneIdOf(feed, "live"), laneIdOf(feed, "backlog")];
    let skip: ReadonlySet<string> = new Set();
    const live = async (): Promise<void> => {
      skip = (await this.#attempt(feed, "live", sweepLive(app, feed, watch, stepper))) ?? skip;
    };
    const storedStretch = (): Promise<boolean> => sweepBacklog(app, feed, watch, stepper, skip);
    // One sweep must see every page itself, so it shares no pass with other processes.
    let pass: Pass = { pages: 0 };
    const ownStretch = async (): Promise<boolean> => {
      pass = await reporting(app, feed, "", async () => {
        const further = await listStretch(app, feed, watch, stepper, skip, pass);
        await wakeLane(app, feed, stepper, "backlog");
        return further;
      });
      return pass.next !== undefined;
    };
    const backlog = async (): Promise<void> => {
      for (let more: boolean | undefined = true; more && !signal.aborted; ) {
        more = await this.#attempt(feed, "backlog", this.#once ? ownStretch() : storedStretch());
        await stepper.idle(backlogId);
        if (this.#once || more) await stepper.idle(liveId);
        more &&= !this.failing.has(backlogId);
      }
    };
    const repeat = async (work: () => Promise<void>): Promise<void> => {
      while (!this.#once && (await pause(watch.intervalSeconds * 1000, signal))) await work();
    };
    await live();
    if (this.#once) await stepper.idle(liveId);
    await Promise.all([repeat(live), backlog().then(() => repeat(backlog))]);
  }

  /** Two processes each take the other's work on a large blob for a failed try, so `--once` looks at such a blob itself. */
  async #failingBlobs(feed: Feed): Promise<string[]> {
    const { waiting } = feed.cursors;
    const failing = await waiting.failing();
    if (!this.#once || failing.length === 0 || this.#app.host.signal.aborted) return failing;
    for await (const entry of waiting.list()) {
      if (!entry.failures) continue;
      if (!entry.alone || (await planRound(this.#app, feed, jobOf(feed, entry.unit)))) break;
      await waiting.remove([entry]);
    }
    return waiting.failing();
  }

  /** Whether no blob is left with a failed try. */
  async isClear(feed: Feed): Promise<boolean> {
    if (!watchOf(feed)) return true;
    const failing = await reporting(this.#app, feed, "", () => this.#failingBlobs(feed)).catch(() => undefined);
    if (failing?.length)
      this.#app.host.log.warn("blobs are left unread after a failed try", {
        ...describeFeed(feed, failing[0]),
        blobs: failing.length,
      });
    return failing?.length === 0;
  }

  async follow(feed: Feed, timetable: Timetable): Promise<void> {
    if (this.#once || !timetable.schedule) return void (await startRun(this.#app, feed, this.stepper));
    for (;;) {
      const ticked = await this.#attempt(
        feed,
        "tick",
        tick(this.#app, feed, timetable, this.stepper, Date.now()).then((at) => ({ at })),
      );
      if (ticked && ticked.at === undefined) return;
      const wait = ticked?.at === undefined ? RETRY_MS : ticked.at - Date.now();
      // A run that is due but not started is waiting for the one under way.
      if (wait <= 0) await this.stepper.idle(instanceIdOf(jobOf(feed, "")));
      if (!(await pause(Math.min(LONGEST_WAIT_MS, Math.max(0, wait)), this.#app.host.signal))) return;
    }
  }
}

/** Runs the inputs that resume, until they end or the host's signal aborts. Returns whether all was delivered. */
export async function runFeeds(app: App, options: FeedOptions): Promise<boolean> {
  const runner: FeedRunner = new FeedRunner(app, () => activities, options);
  const own = createActivities(app, () => runner.stepper);
  const activities = limited((await options.wrap?.(own, app)) ?? own, options.parallelSlices, app.host.signal);
  const housekeeping = setInterval(() => void keepHouseIfDue(app), HOUSEKEEPING_CHECK_MS);
  try {
    await Promise.all(
      app.feeds.map((feed) => {
        const [watch, timetable] = [watchOf(feed), timetableOf(feed)];
        return watch ? runner.watch(feed, watch) : timetable && runner.follow(feed, timetable);
      }),
    );
    await runner.stepper.idle();
    const isClear =
      runner.failing.size === 0 && (await Promise.all(app.feeds.map((feed) => runner.isClear(feed)))).every(Boolean);
    if (isClear && !app.host.signal.aborted) await keepHouseIfDue(app);
    return isClear && !(options.once && app.host.signal.aborted);
  } finally {
    clearInterval(housekeeping);
  }
}
