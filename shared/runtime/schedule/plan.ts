import { randomUUID } from "node:crypto";
import pLimit from "p-limit";
import { type App, type Feed, stagesOf } from "../app.ts";
import { describeFeed, report } from "../report.ts";
import type { StoredEntry } from "./entry.ts";
import { LANES } from "./lanes.ts";
import type { Activities, Round, Starter, Task } from "./messages.ts";
import { afterTaskFailure, TASK } from "./policy.ts";
import { wakeLanes } from "./wake.ts";

/** More at once would pass the 2,000 rows a second that a table partition takes. */
const PARALLEL_TAKES = 2;
/** A probe is chosen among this many entries. */
const PROBE_CHOICE = 100;

/** A portion of a task, before it is taken. */
type Draft = { readonly feed: Feed; readonly entries: StoredEntry[]; readonly outageFailures: number };

/** Reports one input's failure, which must stop no other. */
const passOver = (app: App, feed: Feed, error: unknown): Promise<undefined> =>
  report(app, feed, "", error).then(() => undefined);

/** A single unit always fits. */
function fitTogether(entries: readonly StoredEntry[]): boolean {
  const bytes = entries.reduce((sum, entry) => sum + Math.min(entry.bytes, entry.sliceBytes), 0);
  return entries.length === 1 || (bytes <= TASK.bytes && entries.every(({ taskUnits }) => entries.length <= taskUnits));
}

/** The input's entries that are due in this round. One whose task has died counts as failed, and has waited already. */
async function* dueEntries(
  { waiting }: Feed,
  { lane, width, startMs, bookmark }: Round,
): AsyncGenerator<StoredEntry, void> {
  // A retry lane's clock stands still, so that each entry gets its try before any gets a second.
  const dueMs = LANES[lane].isRetry ? startMs : Math.max(startMs, Date.now());
  // One more shows where the last task ends.
  const likely = (bookmark?.entries ?? width * TASK.units) + 1;
  for await (const entry of waiting.due(lane, dueMs, likely))
    yield entry.task ? { ...entry, ...afterTaskFailure(entry, Date.now()) } : entry;
}

/** Cuts what is due into portions that each fit a task. In an outage there is one at most, with a single unit. */
async function* draftsOf(feed: Feed, round: Round): AsyncGenerator<Draft, void> {
  const due = dueEntries(feed, round);
  const first = await due.next();
  if (first.done) return;
  const outage = await feed.waiting.outage(round.lane);
  if (outage && Date.now() < outage.dueMs) return;
  let entries = [first.value];
  if (outage) {
    for await (const entry of due) if (entries.push(entry) === PROBE_CHOICE) break;
    // The one that has failed least, so that a unit that breaks its task cannot pass for the outage.
    const probe = entries.reduce((best, entry) => (entry.failures < best.failures ? entry : best));
    return yield { feed, entries: [{ ...probe, taskUnits: 1 }], outageFailures: outage.failures };
  }
  for await (const entry of due) {
    entries.push(entry);
    if (fitTogether(entries)) continue;
    yield { feed, entries: entries.slice(0, -1), outageFailures: 0 };
    entries = [entry];
  }
  yield { feed, entries, outageFailures: 0 };
}

/** Fills the round's tasks from the inputs in turn, so that none waits behind another. Gives whose turn is next. */
async function draftTasks(app: App, round: Round): Promise<{ tasks: Draft[][]; nextFeed: number }> {
  const from = round.bookmark?.feed ?? 0;
  const turns = [...app.feeds.slice(from), ...app.feeds.slice(0, from)].map((feed) => ({
    feed,
    drafts: draftsOf(feed, round),
  }));
  const tasks: Draft[][] = [];
  for (let turn = turns.shift(); turn; turn = turns.shift()) {
    const { feed, drafts } = turn;
    const draft = (await drafts.next().catch((error: unknown) => passOver(app, feed, error)))?.value;
    if (!draft) continue;
    const fits = (task: Draft[]): boolean =>
      task.every((other) => other.feed !== feed && other.feed.pipeline === feed.pipeline) &&
      fitTogether([...task, draft].flatMap(({ entries }) => entries));
    const withRoom = tasks.find(fits);
    if (withRoom) withRoom.push(draft);
    else if (tasks.length < round.width) tasks.push([draft]);
    else return { tasks, nextFeed: app.feeds.indexOf(feed) };
    if (tasks.length < round.width) turns.push(turn);
  }
  return { tasks, nextFeed: 0 };
}

/** Moves the entries' clocks forward, which hides them from other planners. The task will see which of them it got. */
async function take(app: App, drafts: readonly Draft[], { lane, holdMs }: Round): Promise<Task> {
  const id = randomUUID();
  const taskUnits = drafts.reduce((sum, { entries }) => sum + entries.length, 0);
  for (const { feed, entries } of drafts) {
    const orphans = entries.filter(({ task }) => task);
    if (orphans.length > 0)
      app.host.log.warn("a task has died or waited too long, and its work is taken over", {
        ...describeFeed(feed, orphans[0]?.unit),
        blobs: orphans.length,
      });
    const hold = { task: id, dueMs: Date.now() + holdMs, taskUnits, hasGrown: false };
    await feed.waiting.update(entries.map((entry) => ({ ...entry, ...hold })));
  }
  const portions = drafts.map(({ feed, entries, outageFailures }) => ({
    source: feed.source,
    keys: [entries[0]?.key ?? "", entries.at(-1)?.key ?? ""] as const,
    outageFailures,
  }));
  const { pipeline } = (drafts[0] as Draft).feed;
  return { id, lane, pipeline: pipeline.name, portions, holdMs, stages: stagesOf(app, pipeline) };
}

/** Takes what is due in a lane, as up to `width` tasks. */
export async function planTasks(app: App, round: Round, starter: Starter): ReturnType<Activities["planTasks"]> {
  const { tasks: drafted, nextFeed } = app.host.signal.aborted
    ? { tasks: [], nextFeed: 0 }
    : await draftTasks(app, round);
  const taken = await pLimit(PARALLEL_TAKES).map(drafted, (drafts) =>
    take(app, drafts, round).catch((error: unknown) => passOver(app, (drafts[0] as Draft).feed, error)),
  );
  if (drafted.length === 0 && round.bookmark?.hasLeftovers)
    for (const feed of app.feeds) await wakeLanes(feed, starter);
  const entries = drafted.flat().reduce((sum, draft) => sum + draft.entries.length, 0);
  return { tasks: taken.filter((task) => task !== undefined), bookmark: { feed: nextFeed, entries } };
}
