import { type App, watchOf } from "../app.ts";
import { reporting } from "../report.ts";
import { AT_ONCE } from "../schedule/entry.ts";
import type { Starter } from "../schedule/messages.ts";
import { foundOf } from "./found.ts";

/** The events of each such window are read together at its end, so that they share tasks and requests. */
export const EVENT_WINDOW_MS = 15_000;

/** The blob trigger's work. A failure has been reported and the sweep tries again, so it need not become a poison message. */
export async function noteBlob(app: App, starter: Starter, container: string, unit: string): Promise<void> {
  const feeds = app.feeds.filter((feed) => watchOf(feed)?.container === container && watchOf(feed)?.accepts(unit));
  const windowEndMs = (Math.floor(Date.now() / EVENT_WINDOW_MS) + 1) * EVENT_WINDOW_MS;
  await Promise.allSettled(
    feeds.map((feed) =>
      reporting(app, feed, unit, async () => {
        const isLive = !watchOf(feed)?.isOld?.(unit);
        await feed.waiting.addGrown({ ...foundOf(unit, isLive), dueMs: isLive ? windowEndMs : AT_ONCE });
        await (isLive ? starter.start("live", windowEndMs) : starter.start("backlog"));
      }),
    ),
  );
}
