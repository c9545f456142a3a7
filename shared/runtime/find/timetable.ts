import type { Timetable } from "../../core/pipeline/input.ts";
import type { App, Feed } from "../app.ts";
import { takeOver } from "../earlier/take-over.ts";
import { describeFeed, reporting } from "../report.ts";
import { AT_ONCE, timeText } from "../schedule/entry.ts";
import type { Starter } from "../schedule/messages.ts";
import { wakeLanes } from "../schedule/wake.ts";
import { SCHEDULED_RUN } from "./found.ts";

const DUE_NOTE = "engine/due";
/** Set once an input without a schedule has been given its one run. */
const FINISHED_NOTE = "engine/finished";

/** `at` is null once a schedule has no more runs. */
type Due = { schedule: string; at: number | null };

export const timetableOf = ({ input }: Feed): Timetable | undefined =>
  input.instance.trigger.kind === "schedule" ? input.instance.trigger : undefined;

/**
 * Puts a run on the waiting list, where it stays until it has succeeded. It takes the place of one that waits after a
 * failure. False if the last one is still under way.
 */
export async function addRun({ waiting }: Feed): Promise<boolean> {
  if ((await waiting.add([SCHEDULED_RUN])) > 0) return true;
  const failed = await waiting.all("failures gt 0 and task eq ''");
  await waiting.update(failed.map((entry) => ({ ...entry, failures: 0, dueMs: AT_ONCE })));
  return failed.length > 0;
}

async function addIfDue(
  app: App,
  feed: Feed,
  { schedule, catchUp }: Timetable,
  nowMs: number,
): Promise<number | undefined> {
  const { notes } = feed.cursors;
  if (!schedule) {
    if (await notes.get(FINISHED_NOTE)) return undefined;
    await addRun(feed);
    await notes.put(FINISHED_NOTE, true, undefined);
    return undefined;
  }
  const stored = await notes.get<Due>(DUE_NOTE);
  const known = stored?.value.schedule === schedule.text ? stored.value : undefined;
  let at = known ? known.at : (schedule.firstFrom?.(nowMs) ?? schedule.nextAfter(nowMs) ?? null);
  if (at !== null && at <= nowMs) {
    const isAdded = await addRun(feed);
    // Another process may have added this very run.
    if (!isAdded && !catchUp && (await feed.waiting.has(`found lt '${timeText(at)}'`)))
      app.host.log.warn("a run is skipped, because the last one has not ended", describeFeed(feed));
    if (isAdded || !catchUp) at = schedule.nextAfter(nowMs) ?? null;
  }
  if (at !== known?.at) await notes.put(DUE_NOTE, { schedule: schedule.text, at }, stored?.etag);
  return at ?? undefined;
}

/**
 * Starts a run if one is due, and returns when the next is. Timers on Flex know only UTC, so they tick often and the
 * schedule is kept here. Only the next due time is stored, so missed runs fold into one and nothing can queue up.
 */
export function tick(
  app: App,
  feed: Feed,
  timetable: Timetable,
  starter: Starter,
  nowMs: number,
): Promise<number | undefined> {
  return reporting(app, feed, "", async () => {
    await takeOver(feed);
    const nextMs = await addIfDue(app, feed, timetable, nowMs);
    await wakeLanes(feed, starter);
    return nextMs;
  });
}
