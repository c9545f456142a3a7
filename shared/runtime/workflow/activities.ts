import type { App, Feed } from "./app.ts";
import type { Activities, Job } from "./messages.ts";
import { reporting } from "./report.ts";
import { commitRound, planRound } from "./rounds.ts";
import { runSlice } from "./slices.ts";
import { deliverSlice, filterSlice, readSlice } from "./staged-slices.ts";

export function createActivities(app: App): Activities {
  async function on<T>(job: Job, work: (feed: Feed) => Promise<T>): Promise<T> {
    const feed = app.feedOf(job);
    return reporting(app, feed, job.unit, () => work(feed));
  }
  return {
    planRound: (job) => on(job, async (feed) => ({ round: await planRound(app, feed, job.unit) })),
    runSlice: (task) => on(task.job, (feed) => runSlice(app, feed, task)),
    readSlice: (task) => on(task.job, (feed) => readSlice(app, feed, task)),
    filterSlice: (staged) => on(staged.job, (feed) => filterSlice(app, feed, staged)),
    deliverSlice: (staged) => on(staged.job, (feed) => deliverSlice(app, feed, staged)),
    commitRound: ({ job, round, outcomes }) =>
      on(job, async (feed) => ({ round: await commitRound(app, feed, job.unit, round, outcomes) })),
  };
}
