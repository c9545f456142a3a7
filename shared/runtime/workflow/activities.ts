import type { App, Feed } from "./app.ts";
import { runGroup } from "./groups/fused.ts";
import { planGroups } from "./groups/plan.ts";
import { commitStagedGroup, readGroup } from "./groups/staged.ts";
import type { Activities, Job, LaneJob, Starter } from "./messages.ts";
import { reporting } from "./report.ts";
import { commitRound, planRound } from "./rounds.ts";
import { runSlice } from "./slices.ts";
import { deliverSlice, filterSlice, readSlice } from "./staged-slices.ts";

/** `starter` gives the way to the other orchestrations, which a worker thread does not have. */
export function createActivities(app: App, starter: () => Starter | undefined = () => undefined): Activities {
  async function on<T>(job: Job, work: (feed: Feed) => Promise<T>): Promise<T> {
    const feed = app.feedOf(job);
    return reporting(app, feed, job.unit, () => work(feed));
  }
  const inLane = <T>({ job }: { job: LaneJob }, work: (feed: Feed) => Promise<T>): Promise<T> =>
    on({ ...job.feed, unit: "" }, work);
  return {
    planGroups: (look) => inLane(look, (feed) => planGroups(app, feed, starter(), look.job, look.isProbe)),
    runGroup: (task) => inLane(task, (feed) => runGroup(app, feed, starter(), task)),
    readGroup: (task) => inLane(task, (feed) => readGroup(app, feed, starter(), task)),
    commitGroup: ({ task, outcome }) => inLane(task, (feed) => commitStagedGroup(app, feed, task, outcome)),
    planRound: (job) => on(job, async (feed) => ({ round: await planRound(app, feed, job) })),
    runSlice: (task) => on(task.job, (feed) => runSlice(app, feed, task)),
    readSlice: (task) => on(task.job, (feed) => readSlice(app, feed, task)),
    filterSlice: (staged) => on(staged.job, (feed) => filterSlice(app, feed, staged)),
    deliverSlice: (staged) => on(staged.job, (feed) => deliverSlice(app, feed, staged)),
    commitRound: ({ job, round, outcomes }) =>
      on(job, async (feed) => ({ round: await commitRound(app, feed, job, round, outcomes) })),
  };
}
