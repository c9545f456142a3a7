import { randomUUID } from "node:crypto";
import type { Entry, ListedEntry } from "../../state/waiting-list.ts";
import { type App, type Feed, instanceIdOf, jobOf } from "../app.ts";
import { isAtWork } from "../instances.ts";
import type { GroupPlan, LaneJob, Starter } from "../messages.ts";
import { stagesOf } from "../rounds.ts";
import { needsTrial } from "../trial.ts";
import { GROUP_BYTES, GROUP_UNITS, isAlone, isDue, PROBE_UNITS, tierOf, USUAL_BYTES } from "./entries.ts";

/** More large blobs at once than this would only fill the activity queue, ahead of the groups. */
const MOST_ALONE = 8;

/** Starts orchestrations for large blobs, a few at a time. Returns the entries of those whose orchestration has ended. */
async function tendAlone(
  app: App,
  feed: Feed,
  starter: Starter,
  entries: readonly ListedEntry[],
  most: number,
): Promise<ListedEntry[]> {
  const { started = [], wanted = [] } = Object.groupBy(entries, ({ alone }) =>
    alone === "started" ? alone : "wanted",
  );
  const ended: ListedEntry[] = [];
  for (const entry of started)
    if (!(await isAtWork(app, feed, starter, instanceIdOf(jobOf(feed, entry.unit)))))
      ended.push({ ...entry, alone: "ended" });
  const starting = wanted.slice(0, Math.max(0, most - started.length + ended.length));
  const cursors = await feed.cursors.units.getMany(starting.map(({ unit }) => unit));
  await feed.cursors.waiting.add([
    ...ended.map(({ unit, lane }): Entry => ({ unit, lane, alone: "ended" })),
    ...starting.map(
      ({ unit, lane }): Entry => ({ unit, lane, alone: "started", startedFrom: cursors.get(unit)?.etag ?? "" }),
    ),
  ]);
  for (const { unit, failures } of starting) {
    const job = { ...jobOf(feed, unit), hasTrial: Boolean(failures) && needsTrial(feed.pipeline) };
    if (!(await starter.find(instanceIdOf(job)))) await starter.start("ingestBlob", instanceIdOf(job), { job });
  }
  return ended;
}

function* pack(
  entries: readonly ListedEntry[],
  tier: number,
  mostUnits: number,
): Generator<GroupPlan["groups"][number]> {
  for (let from = 0; from < entries.length; ) {
    let [to, bytes] = [from, 0];
    for (; to < entries.length && to - from < mostUnits && bytes < GROUP_BYTES; to++)
      bytes += entries[to]?.bytes ?? USUAL_BYTES;
    yield { keys: [entries[from]?.key ?? "", entries[to - 1]?.key ?? ""], tier, name: randomUUID() };
    from = to;
  }
}

/** Divides what is due on a lane's waiting list into groups. In an outage it gives a few blobs, due or not. */
export async function planGroups(
  app: App,
  feed: Feed,
  starter: Starter | undefined,
  job: LaneJob,
  isProbe: boolean,
): Promise<GroupPlan> {
  const width = isProbe ? 1 : job.width;
  const [alone, grouped]: [ListedEntry[], ListedEntry[]] = [[], []];
  let [fresh, hasEvents, isCut] = [0, false, false];
  for await (const entry of feed.cursors.waiting.list(job.lane)) {
    // An entry whose orchestration has ended is looked at whatever its wait, to learn how that went.
    if (!isProbe && !isDue(entry, job) && entry.alone !== "started") continue;
    hasEvents ||= Boolean(entry.byEvent);
    (isAlone(entry) ? alone : grouped).push(entry);
    isCut = tierOf(entry) === 0 && !isAlone(entry) && ++fresh > width * GROUP_UNITS[0];
    if (isCut) break;
  }
  const ended = starter && alone.length > 0 ? await tendAlone(app, feed, starter, alone, isProbe ? 1 : MOST_ALONE) : [];
  const due = [...grouped, ...ended].sort((a, b) => (a.key < b.key ? -1 : 1));
  // A probe goes to what has waited longest, so that a blob with a trouble of its own cannot pass for the outage.
  const [stalest] = isProbe ? due.toSorted((a, b) => (a.failedAt ?? "").localeCompare(b.failedAt ?? "")) : [];
  const chosen = stalest ? due.slice(due.indexOf(stalest)).filter((entry) => tierOf(entry) === tierOf(stalest)) : due;
  const groups = GROUP_UNITS.flatMap((units, tier) => [
    ...pack(
      chosen.filter((entry) => tierOf(entry) === tier),
      tier,
      isProbe ? Math.min(units, PROBE_UNITS) : units,
    ),
  ]);
  // One blob by itself could be the very one that broke its group.
  const most = stalest && GROUP_UNITS[tierOf(stalest)] === 1 ? 2 : width;
  const more = isCut || groups.length > most;
  return {
    groups: groups.slice(0, most),
    stages: stagesOf(app, feed),
    more,
    isFew: alone.length + grouped.length <= PROBE_UNITS,
    isWaiting: alone.length > ended.length,
    hasEvents,
  };
}
