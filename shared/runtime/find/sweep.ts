import type { BlobWatch } from "../../core/pipeline/input.ts";
import { within, withPauses } from "../../support/concurrency.ts";
import { messageOf } from "../../support/errors.ts";
import { type App, type Feed, watchOf } from "../app.ts";
import { takeOver } from "../earlier/take-over.ts";
import { reporting } from "../report.ts";
import type { Lane } from "../schedule/lanes.ts";
import type { Starter } from "../schedule/messages.ts";
import type { Found } from "../schedule/waiting-list.ts";
import { wakeLanes } from "../schedule/wake.ts";
import { sweepBacklog } from "./backlog.ts";
import { foundOf } from "./found.ts";

const SWEPT_NOTE = "engine/swept";
/** What has been found waits this long at most for the rest of a slow listing, or for the other inputs' sweeps. */
const HAND_ON_MS = 3000;

/** Puts the live blobs that have grown on the waiting list, and starts the lanes with work. Returns those blobs. */
export function sweepLive(app: App, feed: Feed, watch: BlobWatch, starter: Starter): Promise<Set<string>> {
  return reporting(app, feed, "", async () => {
    await takeOver(feed);
    const grown = new Set<string>();
    const found: Found[] = [];
    const handOn = async (): Promise<void> => {
      for (const { unit } of found) grown.add(unit);
      await feed.waiting.add(found.splice(0));
      await wakeLanes(feed, starter);
    };
    try {
      await feed.pipeline.started(feed.input.instance);
      let sinceMs = Date.now();
      for await (const unread of withPauses(watch.live(feed.cursors), HAND_ON_MS)) {
        if (app.host.signal.aborted) break;
        if (found.length === 0) sinceMs = Date.now();
        if (unread !== undefined) found.push(foundOf(unread, true));
        if (found.length > 0 && Date.now() - sinceMs >= HAND_ON_MS) await handOn();
      }
    } finally {
      await handOn();
    }
    await feed.counters.noteSweep();
    return grown;
  });
}

/** Whether this is the first tick of an interval. It is stored, because a tick can come late, or not at all. */
async function beginsInterval(
  { cursors }: Feed,
  intervalSeconds: number,
  tickSeconds: number,
  nowMs: number,
): Promise<boolean> {
  const intervalMs = Math.floor(intervalSeconds / tickSeconds) * tickSeconds * 1000;
  if (intervalMs <= tickSeconds * 1000) return true;
  // A timer can fire a moment early.
  const beganMs = Math.floor((nowMs + 500) / intervalMs) * intervalMs;
  const swept = await cursors.notes.get<number>(SWEPT_NOTE);
  return swept?.value !== beganMs && (await cursors.notes.put(SWEPT_NOTE, beganMs, swept?.etag)) !== undefined;
}

async function sweepFeed(app: App, feed: Feed, starter: Starter, tickSeconds: number, nowMs: number): Promise<void> {
  const watch = watchOf(feed);
  if (!watch) return;
  if (await reporting(app, feed, "", () => beginsInterval(feed, watch.intervalSeconds, tickSeconds, nowMs)))
    await sweepBacklog(app, feed, watch, starter, await sweepLive(app, feed, watch, starter));
  else await reporting(app, feed, "", () => wakeLanes(feed, starter));
}

/** The sweep timer's work: live blobs first, then a stretch of backlog. One input's failure, once reported, stops no other. */
export async function sweepDue(app: App, starter: Starter, tickSeconds: number, nowMs: number): Promise<void> {
  // Starts are gathered, so that the inputs' blobs share orchestrations and tasks.
  const wanted = new Set<Lane>();
  const gatherer: Starter = { start: async (lane) => void wanted.add(lane) };
  let isSweeping = true;
  const sweeping = Promise.allSettled(app.feeds.map((feed) => sweepFeed(app, feed, gatherer, tickSeconds, nowMs)));
  while (isSweeping || wanted.size > 0) {
    isSweeping = !(await within(HAND_ON_MS, sweeping));
    for (const lane of wanted) {
      wanted.delete(lane);
      await starter.start(lane).catch((error: unknown) => {
        app.host.log.error("work failed", {
          lane,
          kind: "unavailable",
          error: `cannot start an orchestration: ${messageOf(error)}`,
        });
      });
    }
  }
}
