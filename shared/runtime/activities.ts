import { messageOf } from "../support/errors.ts";
import type { App } from "./app.ts";
import { explain } from "./report.ts";
import type { Activities, Starter, TaskReport } from "./schedule/messages.ts";
import { planTasks } from "./schedule/plan.ts";
import { failTask, toHistory } from "./work/fail.ts";
import { eachPortion } from "./work/hold.ts";
import { runPortion } from "./work/run.ts";
import { deliverTask, filterTask, readTask } from "./work/staged.ts";

function sumUp(reports: readonly TaskReport[]): TaskReport {
  return {
    read: reports.reduce((sum, { read }) => sum + read, 0),
    bytes: reports.reduce((sum, { bytes }) => sum + bytes, 0),
    hasLeftovers: reports.some(({ hasLeftovers }) => hasLeftovers),
  };
}

/** What the orchestrator calls, on either host. */
export function createActivities(app: App, starter: Starter): Activities {
  const activity =
    <In, Out>(name: string, run: (input: In) => Promise<Out>) =>
    (input: In): Promise<Out> =>
      run(input).catch((error: unknown) => {
        const thrown = toHistory(explain(app, error));
        // `failTask` reports how a task ended, but would miss a try that is repeated, and its own failure.
        if (name !== "runTask" && thrown.kind !== "stopped")
          app.host.log.warn("an activity failed", { activity: name, error: messageOf(error) });
        throw thrown;
      });
  return {
    planTasks: activity("planTasks", (round) => planTasks(app, round, starter)),
    runTask: activity("runTask", (task) => eachPortion(app, task, runPortion).then(sumUp)),
    readTask: activity("readTask", (task) => readTask(app, task)),
    filterTask: activity("filterTask", (task) => filterTask(app, task)),
    deliverTask: activity("deliverTask", (task) => deliverTask(app, task).then(sumUp)),
    failTask: activity("failTask", (task) => failTask(app, task)),
  };
}
