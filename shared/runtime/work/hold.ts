import { pause } from "../../support/backoff.ts";
import { within } from "../../support/concurrency.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { formatDuration } from "../../support/units.ts";
import type { App, Feed } from "../app.ts";
import { describeFeed } from "../report.ts";
import type { Entry } from "../schedule/entry.ts";
import type { Portion, Task } from "../schedule/messages.ts";
import { TASK } from "../schedule/policy.ts";

/** One input's part of a task, with the entries that the task still has. */
export interface Taken {
  readonly app: App;
  readonly feed: Feed;
  readonly task: Task;
  readonly portion: Portion;
  readonly entries: readonly Entry[];
}

/** Gives the task's entries, after moving their clocks on if a quarter of the hold has passed. */
async function renew({ waiting }: Feed, { id, holdMs }: Task, { keys }: Portion): Promise<Entry[]> {
  const entries = await waiting.takenBy(id, keys);
  const dueMs = Date.now() + holdMs;
  await waiting.update(
    entries.filter((entry) => dueMs - entry.dueMs > holdMs / 4).map((entry) => ({ ...entry, dueMs })),
  );
  return entries;
}

async function holding<T>(app: App, task: Task, portion: Portion, work: (taken: Taken) => Promise<T>): Promise<T[]> {
  const feed = app.feedOf(task.pipeline, portion.source);
  const entries = feed && (await renew(feed, task, portion));
  // The input has been edited away, a rival was first, or this activity has run before.
  if (!entries?.length || !feed) return [];
  const ended = new AbortController();
  const keepHold = async (): Promise<void> => {
    while (await pause(task.holdMs / 3, ended.signal))
      await renew(feed, task, portion).catch((error: unknown) =>
        app.host.log.warn("a task could not renew its hold", { ...describeFeed(feed), error: messageOf(error) }),
      );
  };
  void keepHold();
  const working = work({ app, feed, task, portion, entries }).then((result) => [result]);
  const results = await within(TASK.longestMs, working).finally(() => ended.abort());
  if (!results)
    throw new LogflumeError("internal", `a task had not ended after ${formatDuration(TASK.longestMs / 1000)}`);
  return results;
}

/** Runs `work` on the task's portions side by side, keeping the hold on their entries. If one fails, the others still end. */
export async function eachPortion<T>(app: App, task: Task, work: (taken: Taken) => Promise<T>): Promise<T[]> {
  const settled = await Promise.allSettled(task.portions.map((portion) => holding(app, task, portion, work)));
  return settled.flatMap((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
}
