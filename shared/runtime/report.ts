import type { Tally } from "../core/pipeline/tally.ts";
import { kindOf, LogflumeError, messageOf } from "../support/errors.ts";
import type { LogDetails } from "../support/log.ts";
import type { App, Feed } from "./app.ts";
import { isMissingStore } from "./state/rows.ts";

export function describeFeed({ pipeline, input }: Feed, unit = ""): LogDetails {
  return { pipeline: pipeline.name, input: input.id, unit: unit || undefined };
}

/** From this share of dead letters on, they are what the log and the status say first. */
const MANY_LETTERS = 0.1;
const FEW_LETTERS = 10;

export function isMuchRefused({ delivered, dropped, deadLetters }: Omit<Tally, "filters">): boolean {
  const isAll = deadLetters > 0 && delivered + dropped === 0;
  return isAll || deadLetters >= Math.max(FEW_LETTERS, MANY_LETTERS * (delivered + dropped + deadLetters));
}

/** The one log line of a commit. The dead-letter alert in infra/ reads it. */
export function logDelivery(
  app: App,
  feed: Feed,
  tally: Tally,
  { unit, blobs, startedMs }: { unit?: string; blobs?: number; startedMs: number },
): void {
  const { read, delivered, dropped, deadLetters, bytes } = tally;
  const where = describeFeed(feed, unit);
  if (deadLetters >= FEW_LETTERS && isMuchRefused(tally))
    app.host.log.error("much of this input is becoming dead letters; `logflume dead-letters list` shows why", {
      ...where,
      refused: deadLetters,
      delivered,
    });
  const details = { ...where, blobs, read, delivered, dropped, deadLetters, bytes, ms: Date.now() - startedMs };
  app.host.log[deadLetters > 0 ? "warn" : "info"]("slice delivered", details);
}

const MISSING_STORE =
  "a table or the container of the stored state has been deleted. It is created again, empty, so what it recorded is read again";

/** An error of nothing but its kind and redacted message. If it shows that the state is gone, that is created again. */
export function explain(app: App, error: unknown): LogflumeError {
  if (app.host.signal.aborted) return new LogflumeError("stopped", messageOf(error));
  // Nothing is stopping, so a plugin has aborted a request of its own.
  if (kindOf(error) === "stopped") return new LogflumeError("unavailable", messageOf(error));
  if (!isMissingStore(error)) return new LogflumeError(kindOf(error), messageOf(error));
  void app.account().then((account) => account.forget());
  return new LogflumeError("state", MISSING_STORE);
}

/** Logs a failure and keeps it for the status page. Gives what `explain` makes of it. */
export async function report(
  app: App,
  feed: Feed,
  unit: string,
  error: unknown,
  details?: LogDetails,
): Promise<LogflumeError> {
  const explained = explain(app, error);
  const { kind, message } = explained;
  if (kind === "stopped") return explained;
  app.host.log.error("work failed", { ...describeFeed(feed, unit), ...details, kind, error: message });
  // The log already has the cause, and storage being down is often that very cause.
  await feed.counters.setLastError({ at: new Date().toISOString(), unit, kind, message }).catch(() => {});
  return explained;
}

/** Runs `work` for a unit, and throws what `report` makes of a failure. */
export async function reporting<T>(app: App, feed: Feed, unit: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw await report(app, feed, unit, error);
  }
}
