import type { BlobWatch } from "../../core/pipeline/input.ts";
import { type App, type Feed, instanceIdOf, jobOf } from "./app.ts";
import { sweepBacklog } from "./backlog.ts";
import type { Starter } from "./messages.ts";
import { reporting } from "./report.ts";
import { planRound } from "./rounds.ts";
import { fallsOnTick } from "./timer.ts";

const PARALLEL_PLANS = 16;

export const watchOf = ({ input }: Feed): BlobWatch | undefined =>
  input.instance.trigger.kind === "blob" ? input.instance.trigger : undefined;

/** Starts an orchestration for a blob if it has unread bytes. One that is already running will find them itself. */
export async function offerBlob(app: App, feed: Feed, starter: Starter, unit: string): Promise<void> {
  const job = jobOf(feed, unit);
  await reporting(app, feed, unit, async () => {
    if (await starter.isRunning(instanceIdOf(job))) return;
    const round = await planRound(app, feed, unit);
    if (round) await starter.start("ingestBlob", instanceIdOf(job), { job, round });
  });
}

/** Offers every live blob. Returns their names, and those of them that could not be planned. */
export async function sweepLive(
  app: App,
  feed: Feed,
  watch: BlobWatch,
  starter: Starter,
): Promise<{ offered: Set<string>; failed: string[] }> {
  const [offered, failed] = [new Set<string>(), [] as string[]];
  await reporting(app, feed, "", async () => {
    await feed.pipeline.started(feed.input.instance);
    const planning = new Set<Promise<unknown>>();
    try {
      for await (const unit of watch.live(feed.cursors)) {
        if (app.host.signal.aborted) break;
        if (offered.has(unit)) continue;
        offered.add(unit);
        const plan = offerBlob(app, feed, starter, unit)
          .catch(() => failed.push(unit))
          .finally(() => planning.delete(plan));
        if (planning.add(plan).size >= PARALLEL_PLANS) await Promise.race(planning);
      }
    } finally {
      await Promise.all(planning);
    }
  });
  return { offered, failed };
}

/** The blob trigger's work. A failure has been reported and the sweep tries again, so it need not become a poison message. */
export async function offerNamedBlob(app: App, starter: Starter, container: string, unit: string): Promise<void> {
  const feeds = app.feeds.filter((feed) => watchOf(feed)?.container === container && watchOf(feed)?.accepts(unit));
  await Promise.allSettled(feeds.map((feed) => offerBlob(app, feed, starter, unit)));
}

/** The sweep timer's work: live blobs first, then a stretch of backlog. One input's failure, once reported, stops no other. */
export async function sweepDue(app: App, starter: Starter, tickSeconds: number, nowMs: number): Promise<void> {
  await Promise.allSettled(
    app.feeds.map(async (feed) => {
      const watch = watchOf(feed);
      if (!watch || !fallsOnTick(watch.intervalSeconds, tickSeconds, nowMs)) return;
      const { offered } = await sweepLive(app, feed, watch, starter);
      await sweepBacklog(app, feed, watch, starter, offered);
    }),
  );
}
