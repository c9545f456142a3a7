import type { GroupPlan, GroupReport, GroupTask, Orchestrations } from "./messages.ts";
import { advance, type Orchestrator, runStages, type Settled, type Steps } from "./steps.ts";

/** No orchestration lives for ever, or its history could never be purged. The next sweep or event starts another. */
const ROUNDS_PER_INSTANCE = 60;
const MOST_ROUNDS = 4 * ROUNDS_PER_INSTANCE;
/** So many blobs that fail while none succeeds are an outage. Fewer have troubles of their own. */
const OUTAGE_BLOBS = { anew: 5, again: 100 };
/** The blobs that have failed before, and not with their group. */
const OWN_TROUBLE_TIER = 1;
/** While large blobs wait for their turn, the list is looked at this many times as often. */
const LOOKS_FOR_LARGE = 3;
const LONGEST_WAIT_MS = 60_000;
/** How often `--once` tries what fails. */
export const ONCE_TRIES = 3;
/** Time for a withdrawn promise to be seen before the last look. */
const NOTICE_MS = 2000;

function* runGroups<Task>(
  steps: Steps<Task>,
  tasks: GroupTask[],
  stages: GroupPlan["stages"],
): Generator<Task, Settled<GroupReport>[], unknown> {
  if (!stages)
    return yield* advance(
      steps,
      "runGroup",
      tasks.map((value) => ({ value })),
    );
  const toRead = tasks.map((task) => ({ value: { ...task, revision: stages.revision } }));
  const outcomes = yield* runStages(steps, yield* advance(steps, "readGroup", toRead), stages.count);
  const ended = outcomes.map((outcome, index) => ({ value: { task: tasks[index] as GroupTask, outcome } }));
  return yield* advance(steps, "commitGroup", ended);
}

/**
 * One round of a lane: looks at the waiting list, and runs what is due in groups. It goes on as a new history, at once
 * if there is more, at its pace while events come or large blobs are under way, and ever more slowly in an outage.
 */
export const ingestGroups: Orchestrator<Orchestrations["ingestGroups"]> = function* (steps, input) {
  const { job, isFollowing = false, rounds = 0, outages = 0 } = input;
  const [lookedMs, isOnce] = [steps.now(), job.onceSinceMs !== undefined];
  const isLast = !isOnce && rounds > 0 && rounds % ROUNDS_PER_INSTANCE === 0;
  const isProbe = outages > 0;
  steps.promiseLook((isFollowing || isProbe) && !isLast ? Number.MAX_SAFE_INTEGER : 0);

  const plan = (yield steps.call("planGroups", { job, isProbe })) as GroupPlan;
  const tasks = plan.groups.map((group) => ({ ...group, job, isProbe }));
  const settled = yield* runGroups(steps, tasks, plan.stages);
  const reports = settled.flatMap((group) => ("value" in group ? [group.value] : []));
  const total = (figure: "finished" | "failed"): number => reports.reduce((sum, report) => sum + report[figure], 0);
  const [lost] = settled.filter((group) => "error" in group);
  const broke = lost !== undefined || reports.some((report) => report.broke);
  const failedAnew = settled.reduce(
    (sum, group, at) => sum + ("value" in group && tasks[at]?.tier !== OWN_TROUBLE_TIER ? group.value.failed : 0),
    0,
  );
  const isMany = isProbe
    ? total("failed") > 0 && (isOnce || !plan.isFew)
    : failedAnew >= OUTAGE_BLOBS.anew || total("failed") >= OUTAGE_BLOBS.again;
  const isOutage = total("finished") === 0 && (lost !== undefined || isMany);
  const stillOut = total("finished") === 0 && plan.isWaiting ? outages : 0;
  const next = { job, isFollowing: plan.hasEvents, rounds: rounds + 1, outages: isOutage ? outages + 1 : stillOut };

  // A group that could not report may have taken its entries with it.
  if (isOnce && (lost || (broke && next.outages >= ONCE_TRIES)))
    throw new Error(lost?.error ?? "the groups keep failing");
  if (isOnce && next.outages >= ONCE_TRIES) return;
  // Whoever found it busy for long has given up waiting for it to end.
  const tookLong = !isOnce && steps.now() - lookedMs > job.paceMs / 2;
  const hurries = !isOutage && (plan.more || reports.some(({ more }) => more) || (isProbe && tasks.length > 0));
  if (isLast && (rounds >= MOST_ROUNDS || !(tookLong || hurries || plan.isWaiting))) return;
  const retries = isOnce && total("failed") > 0;
  const goesOn = isFollowing || isProbe || plan.hasEvents || plan.isWaiting || isOutage || retries;
  if (!hurries && !goesOn && !(tookLong && tasks.length > 0)) return;
  const paceMs = plan.isWaiting && next.outages === 0 ? job.paceMs / LOOKS_FOR_LARGE : job.paceMs;
  const waitMs = Math.min(LONGEST_WAIT_MS, paceMs * 2 ** Math.max(0, next.outages - 1));
  const dueMs = hurries || !goesOn ? 0 : Math.max(lookedMs + waitMs, steps.now() + Math.min(NOTICE_MS, paceMs));
  if (dueMs > 0) {
    const staysOpen = (next.isFollowing || next.outages > 0) && next.rounds % ROUNDS_PER_INSTANCE > 0;
    steps.promiseLook(staysOpen ? Number.MAX_SAFE_INTEGER : dueMs);
    yield steps.sleepUntil(dueMs);
  }
  steps.continueAsNew(next);
};
