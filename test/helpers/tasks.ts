import { createActivities } from "../../shared/runtime/activities.ts";
import { foundOf, SCHEDULED_RUN } from "../../shared/runtime/find/found.ts";

export const HOLD_MS = 600_000;

/**
 * An app's activities, for a test to call in an order of its own. `take(blob)` puts a blob of the first input on the
 * waiting list, or without one a scheduled run, and gives the task that takes it.
 */
export function activitiesOf(app) {
  const activities = createActivities(app, { start: async () => {} });
  async function take(blob) {
    await app.feeds[0].waiting.add([blob ? foundOf(blob, true) : SCHEDULED_RUN]);
    const { tasks } = await activities.planTasks({ lane: "live", width: 1, holdMs: HOLD_MS, startMs: Date.now() });
    return tasks[0];
  }
  return { ...activities, take };
}

/**
 * A `beforeWrite` for `statefulPipeline`. `stall(work)` starts the work and stops it at its first write, after it has
 * read and before it commits. It gives a function that lets the work go on, and gives its result.
 */
export function stallableOutput() {
  let onNextWrite;
  async function stall(work) {
    const reached = Promise.withResolvers();
    const resumed = Promise.withResolvers();
    onNextWrite = () => {
      onNextWrite = undefined;
      reached.resolve();
      return resumed.promise;
    };
    const working = work();
    await Promise.race([reached.promise, working.then(() => Promise.reject(new Error("the work wrote nothing")))]);
    return () => {
      resumed.resolve();
      return working;
    };
  }
  return { beforeWrite: () => onNextWrite?.(), stall };
}
