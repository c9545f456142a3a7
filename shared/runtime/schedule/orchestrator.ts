/** The one orchestrator. Durable Functions replays it against stored history, so it must be deterministic. */
import type { Activities, ActivityName, Round, StagedTask, Task, TaskReport } from "./messages.ts";
import { RETRY } from "./policy.ts";
import { type Settled, type Steps, settleAll } from "./steps.ts";

export const ORCHESTRATOR_NAME = "drainLane";
/** Only the history of an orchestration that has ended can be purged. The next tick starts another. */
const LIFETIME_MS = 12 * 3_600_000;

type Call = { readonly name: ActivityName; readonly task: Task & { error?: string }; readonly tries: number };

/** What a task needs after `call`, or undefined if it is over. */
function nextCall({ name, task, tries }: Call, result: Settled): Call | undefined {
  // Should this fail too, the task's entries come back when its hold ends.
  if (name === "failTask") return undefined;
  if ("error" in result) {
    if (task.stages && tries < RETRY.stageTries) return { name, task, tries: tries + 1 };
    return { name: "failTask", task: { ...task, error: result.error }, tries: 1 };
  }
  if (name === "runTask" || name === "deliverTask") return undefined;
  const staged = result.value as StagedTask;
  return { name: staged.stage === staged.stages?.count ? "deliverTask" : "filterTask", task: staged, tries: 1 };
}

/** One round of a lane: takes what is due, and runs it. Rounds follow each other until nothing is due. */
export function* drainLane<Step>(host: Steps<Step>, round: Round): Generator<Step, void, unknown> {
  if (!round.bookmark && host.now() < round.startMs) yield host.sleepUntil(round.startMs);
  const { tasks, bookmark } = (yield host.call("planTasks", round)) as Awaited<ReturnType<Activities["planTasks"]>>;
  if (tasks.length === 0) return;

  let hasLeftovers = round.bookmark?.hasLeftovers;
  let calls = tasks.map((task): Call => ({ name: task.stages ? "readTask" : "runTask", task, tries: 1 }));
  while (calls.length > 0) {
    const steps = calls.map(({ name, task }) => host.call(name, task));
    const results = yield* settleAll(host, steps);
    hasLeftovers ||= results.some((result) => "value" in result && (result.value as TaskReport | null)?.hasLeftovers);
    calls = calls.flatMap((call, index) => nextCall(call, results[index] as Settled) ?? []);
  }
  if (host.now() < round.startMs + LIFETIME_MS)
    host.continueAsNew({ ...round, bookmark: { ...bookmark, hasLeftovers } });
}
