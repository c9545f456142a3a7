import type { BlobWatch } from "../../core/pipeline/input.ts";
import type { Entry } from "../state/waiting-list.ts";
import { type App, type Feed, watchOf } from "./app.ts";
import { sweepBacklog } from "./backlog.ts";
import { entryOf, isDue } from "./groups/entries.ts";
import { ensureLook, wakeLane } from "./instances.ts";
import type { Starter } from "./messages.ts";
import { reporting } from "./report.ts";

const SWEPT_NOTE = "engine/swept";
/** A long listing hands on what it has found this often, so that live data does not wait for its end. */
const HAND_ON_MS = 10_000;

/** Puts the live blobs that have grown on the waiting list, and sees that it is worked on. Returns all that are on it. */
export function sweepLive(app: App, feed: Feed, watch: BlobWatch, starter: Starter): Promise<Set<string>> {
  return reporting(app, feed, "", async () => {
    await feed.pipeline.started(feed.input.instance);
    const { waiting } = feed.cursors;
    const [listed, grown] = [new Set<string>(), new Set<string>()];
    const options = starter.laneOptions("live", watch.intervalSeconds);
    let hasWork = false;
    for await (const entry of waiting.list("live")) {
      listed.add(entry.unit);
      hasWork ||= isDue(entry, options);
    }
    const found: Entry[] = [];
    let handedOnMs = Date.now();
    const handOn = async (): Promise<void> => {
      hasWork ||= found.length > 0;
      await waiting.add(found.splice(0));
      if (hasWork) await wakeLane(app, feed, starter, "live");
      [hasWork, handedOnMs] = [false, Date.now()];
    };
    try {
      for await (const unread of watch.live(feed.cursors)) {
        if (app.host.signal.aborted) break;
        const entry = entryOf(unread, "live");
        if (!listed.has(entry.unit) && !grown.has(entry.unit)) found.push(entry);
        grown.add(entry.unit);
        if (Date.now() - handedOnMs > HAND_ON_MS) await handOn();
      }
    } finally {
      await handOn();
    }
    return new Set([...listed, ...grown]);
  });
}

/** The blob trigger's work. A failure has been reported and the sweep tries again, so it need not become a poison message. */
export async function noteBlob(app: App, starter: Starter, container: string, unit: string): Promise<void> {
  const feeds = app.feeds.filter((feed) => watchOf(feed)?.container === container && watchOf(feed)?.accepts(unit));
  await Promise.allSettled(
    feeds.map((feed) =>
      reporting(app, feed, unit, async () => {
        // The lane that a sweep would choose, or both could read the blob at once.
        const lane = watchOf(feed)?.isOld?.(unit) ? "backlog" : "live";
        await feed.cursors.waiting.add([{ unit, lane, byEvent: true }]);
        await ensureLook(app, feed, starter, lane);
      }),
    ),
  );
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

/** The sweep timer's work: live blobs first, then a stretch of backlog. One input's failure, once reported, stops no other. */
export async function sweepDue(app: App, starter: Starter, tickSeconds: number, nowMs: number): Promise<void> {
  await Promise.allSettled(
    app.feeds.map(async (feed) => {
      const watch = watchOf(feed);
      if (
        !watch ||
        !(await reporting(app, feed, "", () => beginsInterval(feed, watch.intervalSeconds, tickSeconds, nowMs)))
      )
        return;
      await sweepBacklog(app, feed, watch, starter, await sweepLive(app, feed, watch, starter));
    }),
  );
}
