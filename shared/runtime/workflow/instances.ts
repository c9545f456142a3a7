import { pause } from "../../support/backoff.ts";
import { LogflumeError } from "../../support/errors.ts";
import { formatDuration } from "../../support/units.ts";
import type { Lane } from "../state/waiting-list.ts";
import { type App, type Feed, laneIdOf, nameOf, watchOf } from "./app.ts";
import type { Starter } from "./messages.ts";
import { report } from "./report.ts";

const MINUTE_MS = 60_000;
/** Longer than the function time limit, because work that its orchestration commits would else never count. */
const PATIENCE_MS = 35 * MINUTE_MS;
/** A fused group commits by itself, even after its orchestration has been replaced. */
const GROUP_PATIENCE_MS = 10 * MINUTE_MS;
/** Instances' clocks differ a little. */
const SKEW_MS = 1000;
const POLL_MS = 1000;

/** Whether the orchestration is running. One that has long shown no life is reported and ended, so that it can be replaced. */
export async function isAtWork(
  app: App,
  feed: Feed,
  starter: Starter,
  id: string,
  patienceMs = PATIENCE_MS,
): Promise<boolean> {
  const running = await starter.find(id);
  if (!running || running.silentMs < patienceMs) return Boolean(running);
  const cause = `the orchestration ${id} has made no progress for ${formatDuration(running.silentMs / 1000)}, and is replaced`;
  await report(app, feed, "", new LogflumeError("internal", cause));
  await starter.abandon(id);
  return false;
}

function startLane(feed: Feed, starter: Starter, lane: Lane, isFollowing: boolean): Promise<void> {
  const job = { feed: nameOf(feed), lane, ...starter.laneOptions(lane, watchOf(feed)?.intervalSeconds ?? 60) };
  return starter.start("ingestGroups", laneIdOf(feed, lane), { job, isFollowing });
}

/** For the sweep: sees that a lane's orchestration runs. One that is just ending leaves the rest to the next sweep. */
export async function wakeLane(app: App, feed: Feed, starter: Starter, lane: Lane): Promise<void> {
  const patienceMs = app.stages === "fused" && lane === "live" ? GROUP_PATIENCE_MS : PATIENCE_MS;
  if (!(await isAtWork(app, feed, starter, laneIdOf(feed, lane), patienceMs)))
    await startLane(feed, starter, lane, false);
}

/**
 * For the blob trigger: sees that a lane's list will be looked at after now. An orchestration that is in its last round
 * is waited for, and then started again. One that stays in it for longer than its pace looks again by itself.
 */
export async function ensureLook(app: App, feed: Feed, starter: Starter, lane: Lane): Promise<void> {
  const notedMs = Date.now();
  const { paceMs } = starter.laneOptions(lane, watchOf(feed)?.intervalSeconds ?? 60);
  do {
    const running = await starter.find(laneIdOf(feed, lane));
    if (!running) return startLane(feed, starter, lane, true);
    if (running.looksAfterMs > notedMs + SKEW_MS || running.silentMs > GROUP_PATIENCE_MS) return;
  } while (Date.now() - notedMs < paceMs && (await pause(POLL_MS, app.host.signal)));
}
