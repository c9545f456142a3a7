import { decide, type LaneState, staysOpen } from "./groups/pace.ts";
import type { GroupPlan, GroupReport, GroupTask, Orchestrations } from "./messages.ts";
import { advance, type Orchestrator, runStages, type Settled, type Steps } from "./steps.ts";

const FOR_EVER = Number.MAX_SAFE_INTEGER;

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

/** One round of a lane: looks at the waiting list, and runs what is due in groups. The next round is a new history. */
export const ingestGroups: Orchestrator<Orchestrations["ingestGroups"]> = function* (steps, input) {
  const lane: LaneState = { isFollowing: false, rounds: 0, outages: 0, ...input };
  const [{ job }, isProbe, lookedMs] = [lane, lane.outages > 0, steps.now()];
  steps.promiseLook(staysOpen(lane) ? FOR_EVER : 0);

  const plan = (yield steps.call("planGroups", { job, isProbe })) as GroupPlan;
  const tasks = plan.groups.map((group) => ({ ...group, job, isProbe }));
  const settled = yield* runGroups(steps, tasks, plan.stages);

  const { error, next, dueMs } = decide(lane, { plan, settled, lookedMs, endedMs: steps.now() });
  if (error !== undefined) throw new Error(error);
  if (!next) return;
  if (dueMs !== undefined) {
    steps.promiseLook(staysOpen(next) ? FOR_EVER : dueMs);
    yield steps.sleepUntil(dueMs);
  }
  steps.continueAsNew(next);
};
