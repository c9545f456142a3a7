import { deliverAll } from "../../../core/pipeline/deliver.ts";
import { Shares } from "../../../core/pipeline/shares.ts";
import type { App, Feed } from "../app.ts";
import type { GroupReport, GroupTask, Starter } from "../messages.ts";
import { report } from "../report.ts";
import { newDelivery } from "../slices.ts";
import { needsTrial, trialDelivery } from "../trial.ts";
import { commitGroup, failGroup, soleUnit } from "./commit.ts";
import { type Member, membersOf, readMembers, takeMembers } from "./read.ts";
import { shareBatches } from "./share-batches.ts";

/** Fails the members that would be held. */
async function tryOut(feed: Feed, starter: Starter | undefined, members: readonly Member[]): Promise<void> {
  const [tried, shares] = [members.map(({ entry }): Member => ({ entry })), new Shares()];
  await deliverAll(trialDelivery(feed, shares), shareBatches(readMembers(feed, starter, tried)));
  for (const [index, member] of members.entries()) {
    const { read, failure, isSlow } = tried[index] as Member;
    const held = read && shares.of(read.source).held;
    Object.assign(member, { isSlow, failure: held ? { kind: "unavailable", message: held } : failure });
  }
}

/** The fused mode: reads a group of blobs, runs every filter, delivers and commits. */
export async function runGroup(
  app: App,
  feed: Feed,
  starter: Starter | undefined,
  task: GroupTask,
): Promise<GroupReport> {
  const [startedMs, shares] = [Date.now(), new Shares()];
  const members = await membersOf(feed, task);
  try {
    await takeMembers(feed, members);
    if (task.tier > 0 && needsTrial(feed.pipeline)) await tryOut(feed, starter, members);
    const delivery = newDelivery(app, feed, shares);
    await deliverAll(
      delivery,
      shareBatches(
        readMembers(
          feed,
          starter,
          members.filter(({ failure }) => !failure),
        ),
      ),
    );
    return await commitGroup(app, feed, task, { members, shares, tally: delivery.run.tally, startedMs });
  } catch (error) {
    await report(app, feed, soleUnit(members), error);
    return failGroup(app, feed, task, members);
  }
}
