/** The first and last activities of a checkpointed group. Those between are the same as a slice's. */

import { Shares } from "../../../core/pipeline/shares.ts";
import type { App, Feed } from "../app.ts";
import type { GroupReport, GroupTask, SliceOutcome, StagedSlice, Starter } from "../messages.ts";
import { report } from "../report.ts";
import { newDelivery } from "../slices.ts";
import { checkRevision, loadShares, stageBatches, storeShares } from "../staged-slices.ts";
import { needsTrial } from "../trial.ts";
import { commitGroup, failGroup } from "./commit.ts";
import { type Member, membersOf, readMembers, takeMembers } from "./read.ts";

type Roll = { members: Member[]; startedMs: number };

const rollOf = ({ name }: GroupTask): string => `staged/${name}/members`;

export async function readGroup(
  app: App,
  feed: Feed,
  starter: Starter | undefined,
  task: GroupTask & { revision: string },
): Promise<StagedSlice> {
  const { job, name, revision } = task;
  checkRevision(feed, revision);
  const [startedMs, shares] = [Date.now(), new Shares()];
  // An earlier try has taken its entries off the list.
  const earlier = await app.documents.find<Roll>(rollOf(task));
  const members = earlier?.value.members.map(({ entry }) => ({ entry })) ?? (await membersOf(feed, task));
  const delivery = newDelivery(app, feed, shares);
  const storeRoll = (): Promise<unknown> => app.documents.write(rollOf(task), { members, startedMs } satisfies Roll);
  await storeRoll();
  await takeMembers(feed, members);
  const { parts } = await stageBatches(app, feed, delivery, name, readMembers(feed, starter, members));
  await Promise.all([storeRoll(), storeShares(app, name, 0, shares)]);
  const { tally } = delivery.run;
  return {
    job: { ...job.feed, unit: "", hasTrial: task.tier > 0 && needsTrial(feed.pipeline) },
    slice: null,
    name,
    revision,
    stage: 0,
    parts,
    isGroup: true,
    result: null,
    tally,
    partials: [],
  };
}

export async function commitStagedGroup(
  app: App,
  feed: Feed,
  task: GroupTask,
  outcome: SliceOutcome,
): Promise<GroupReport> {
  const { members = [], startedMs = Date.now() } = (await app.documents.find<Roll>(rollOf(task)))?.value ?? {};
  let ended: GroupReport | undefined;
  try {
    // Without members, an earlier try has done all this.
    const shares =
      members.length > 0 && "report" in outcome ? await loadShares(app, task.name, "delivered") : new Shares();
    if ("report" in outcome)
      ended = await commitGroup(app, feed, task, { members, shares, tally: outcome.report.tally, startedMs });
  } catch (error) {
    await report(app, feed, "", error);
  }
  ended ??= await failGroup(app, feed, task, members);
  await app.documents.deleteUnder(`staged/${task.name}/`);
  return ended;
}
