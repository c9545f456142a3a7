import { deliverAll } from "../../../core/pipeline/deliver.ts";
import { Shares } from "../../../core/pipeline/shares.ts";
import type { App, Feed } from "../app.ts";
import type { GroupReport, GroupTask, Starter } from "../messages.ts";
import { report } from "../report.ts";
import { newDelivery } from "../slices.ts";
import { commitGroup, failGroup } from "./commit.ts";
import { membersOf, readMembers } from "./read.ts";
import { shareBatches } from "./share-batches.ts";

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
    const delivery = newDelivery(app, feed, shares);
    await deliverAll(delivery, shareBatches(readMembers(app, feed, starter, members)));
    return await commitGroup(app, feed, task, { members, shares, tally: delivery.run.tally, startedMs });
  } catch (error) {
    await report(app, feed, members.length === 1 ? (members[0]?.entry.unit ?? "") : "", error);
    return failGroup(app, feed, task, members);
  }
}
