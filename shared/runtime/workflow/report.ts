import type { Tally } from "../../core/pipeline/tally.ts";
import { kindOf, LogflumeError, messageOf } from "../../support/errors.ts";
import type { LogDetails } from "../../support/log.ts";
import type { App, Feed } from "./app.ts";

export function describeFeed({ pipeline, input }: Feed, unit = ""): LogDetails {
  return { pipeline: pipeline.name, input: input.id, unit: unit || undefined };
}

/** The one log line of a slice. The dead-letter alert in infra/ reads it. */
export function logSlice(app: App, feed: Feed, unit: string, tally: Tally, startedMs: number): void {
  const { read, delivered, dropped, deadLetters, bytes } = tally;
  const details = {
    ...describeFeed(feed, unit),
    read,
    delivered,
    dropped,
    deadLetters,
    bytes,
    ms: Date.now() - startedMs,
  };
  app.host.log[deadLetters > 0 ? "warn" : "info"]("slice delivered", details);
}

/**
 * Runs `work` for a unit. A failure is logged and kept for the status page, then thrown again with
 * nothing but its kind and redacted message, because orchestration history stores what is thrown.
 */
export async function reporting<T>(app: App, feed: Feed, unit: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const [kind, message] = [app.host.signal.aborted ? "stopped" : kindOf(error), messageOf(error)];
    if (kind !== "stopped") {
      app.host.log.error("work failed", { ...describeFeed(feed, unit), kind, error: message });
      // The log already has the cause, and storage being down is often that very cause.
      await feed.counters.setLastError({ at: new Date().toISOString(), unit, kind, message }).catch(() => {});
    }
    throw new LogflumeError(kind, message);
  }
}
