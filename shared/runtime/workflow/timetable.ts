import type { Timetable } from "../../core/pipeline/input.ts";
import { type App, type Feed, instanceIdOf, jobOf } from "./app.ts";
import { isAtWork } from "./instances.ts";
import type { Starter } from "./messages.ts";
import { reporting } from "./report.ts";
import { FINISHED_NOTE } from "./rounds.ts";

const DUE_NOTE = "engine/due";

/** `at` is null once a schedule has no more runs. */
type Due = { schedule: string; at: number | null };

export const timetableOf = ({ input }: Feed): Timetable | undefined =>
  input.instance.trigger.kind === "schedule" ? input.instance.trigger : undefined;

/** Starts a run unless one is under way. Returns whether it did. */
export async function startRun(app: App, feed: Feed, starter: Starter): Promise<boolean> {
  const job = jobOf(feed, "");
  if (await isAtWork(app, feed, starter, instanceIdOf(job))) return false;
  await starter.start("ingestScheduled", instanceIdOf(job), { job });
  return true;
}

/**
 * Starts a run if one is due, and returns when to look again. Timers on Flex know only UTC, so they tick often and
 * the schedule is kept here. Only the next due time is stored, so missed runs fold into one and nothing can queue up.
 */
export function tick(
  app: App,
  feed: Feed,
  { schedule, catchUp }: Timetable,
  starter: Starter,
  nowMs: number,
): Promise<number | undefined> {
  return reporting(app, feed, "", async () => {
    const { notes } = feed.cursors;
    if (!schedule) {
      if (!(await notes.get(FINISHED_NOTE))) await startRun(app, feed, starter);
      return undefined;
    }
    const stored = await notes.get<Due>(DUE_NOTE);
    const known = stored?.value.schedule === schedule.text ? stored.value : undefined;
    let at = known ? known.at : (schedule.firstFrom?.(nowMs) ?? schedule.nextAfter(nowMs) ?? null);
    if (at !== null && at <= nowMs && ((await startRun(app, feed, starter)) || !catchUp))
      at = schedule.nextAfter(nowMs) ?? null;
    if (at !== known?.at) await notes.put(DUE_NOTE, { schedule: schedule.text, at }, stored?.etag);
    return at ?? undefined;
  });
}
