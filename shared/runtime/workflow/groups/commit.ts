import { randomUUID } from "node:crypto";
import type { Shares } from "../../../core/pipeline/shares.ts";
import type { Tally } from "../../../core/pipeline/tally.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import type { Entry } from "../../state/waiting-list.ts";
import type { App, Feed } from "../app.ts";
import { countTally, type Move, moveCursors, type PartialMarker } from "../commit.ts";
import type { GroupReport, GroupTask } from "../messages.ts";
import { logSlice, report } from "../report.ts";
import { partialsFolder } from "../slices.ts";
import { failedEntry, leftoverOf } from "./leftovers.ts";
import type { Member } from "./read.ts";

/** Each failure is logged with its blob's name, up to this many in a group. */
const NAMED_FAILURES = 3;

/** A group whose events have been delivered. */
export interface Delivered {
  readonly members: readonly Member[];
  readonly shares: Shares;
  readonly tally: Tally;
  readonly startedMs: number;
}

export const soleUnit = ([first, second]: readonly Member[]): string => (first && !second ? first.entry.unit : "");

async function putBack(feed: Feed, entries: readonly Entry[]): Promise<void> {
  await feed.cursors.waiting.add(entries).catch((error: unknown) => {
    // Of a kind that is not retried: another try would find no entries, and take the group for done.
    throw new LogflumeError(
      "state",
      `blobs could not be put back on the waiting list, and are left to the next sweep: ${messageOf(error)}`,
    );
  });
}

/** Puts all of a group back, after a failure that was not one blob's. */
export async function failGroup(
  app: App,
  feed: Feed,
  task: GroupTask,
  members: readonly Member[],
): Promise<GroupReport> {
  const isStopping = app.host.signal.aborted;
  await putBack(
    feed,
    members.map((member) => (isStopping ? member.entry : failedEntry(member.entry, task.job, true))),
  );
  return { finished: 0, failed: members.length, broke: true, more: false, tally: { read: 0, bytes: 0 } };
}

/** One blob for each filter holds the sums of exactly the members that commit together. */
async function storeSums(
  app: App,
  feed: Feed,
  shares: Shares,
  moves: readonly { source: string }[],
): Promise<PartialMarker[]> {
  const byFilter = Map.groupBy(
    moves.flatMap(({ source }) => [...shares.of(source).partials]),
    ([filter]) => filter,
  );
  return Promise.all(
    [...byFilter].map(async ([filter, partials]) => {
      const blob = partialsFolder(feed.pipeline) + randomUUID();
      await app.documents.write(
        blob,
        partials.map(([, partial]) => partial),
      );
      return { filter, blobs: [blob], holdsLists: true };
    }),
  );
}

type MemberMove = Move & { readonly source: string; readonly bytes: number };

/** The cursors to move. A member that an output held is marked as failed, and one that is gone loses its cursor. */
async function movesOf(feed: Feed, { members, shares }: Delivered): Promise<MemberMove[]> {
  const moves: MemberMove[] = [];
  for (const member of members) {
    if (!member.read) continue;
    const { etag } = member;
    const { cursor, source, bytes } = member.read;
    const { held } = shares.of(source);
    if (held !== undefined) member.failure = { kind: "unavailable", message: held };
    else if (cursor === null && etag !== undefined) await feed.cursors.units.delete(member.entry.unit, etag);
    else if (cursor !== null && cursor !== undefined)
      moves.push({ unit: member.entry.unit, cursor, etag, source, bytes });
  }
  return moves;
}

/** Drops and the filters' figures are not kept for each blob, so they count the work that was done. */
function tallyOf(moved: readonly MemberMove[], { tally, shares }: Delivered): Tally {
  const counted = { ...tally, read: 0, delivered: 0, deadLetters: 0, bytes: 0 };
  for (const { source, bytes } of moved) {
    for (const figure of ["read", "delivered", "deadLetters"] as const) counted[figure] += shares.of(source)[figure];
    counted.bytes += bytes;
  }
  return counted;
}

async function reportFailures(app: App, feed: Feed, members: readonly Member[]): Promise<void> {
  const failures = members.flatMap(({ entry, failure }) => (failure ? [{ ...failure, unit: entry.unit }] : []));
  for (const { unit, kind, message } of failures.slice(0, NAMED_FAILURES))
    await report(app, feed, unit, new LogflumeError(kind, message), {
      failedBlobs: failures.length > 1 ? failures.length : undefined,
    });
}

/** Moves the offsets of the members that were delivered whole, and puts the others back on the waiting list. */
export async function commitGroup(app: App, feed: Feed, { job }: GroupTask, group: Delivered): Promise<GroupReport> {
  const { members, shares, startedMs } = group;
  const moves = await movesOf(feed, group);
  const moved = await moveCursors(feed, moves, (some) => storeSums(app, feed, shares, some));
  const counted = tallyOf(moved, group);
  if (counted.bytes > 0) {
    await countTally(app, feed, counted);
    logSlice(app, feed, soleUnit(members), counted, startedMs, moved.length);
  }
  await reportFailures(app, feed, members);

  // The worker that overtook a blob may have read less of it.
  const overtaken = moves.filter((move) => !moved.includes(move)).map(({ unit }): Entry => ({ unit, lane: job.lane }));
  const slowCount = members.filter(({ isSlow }) => isSlow).length;
  const left = members.flatMap((member) => leftoverOf(member, job, slowCount) ?? []);
  const entries = [...overtaken, ...left.map(({ entry }) => entry)];
  await putBack(feed, [...new Map(entries.map((entry) => [entry.unit, entry])).values()]);
  const failed = left.filter(({ hasFailed }) => hasFailed).length;
  return {
    finished: members.filter(({ read, failure }) => read && !failure).length,
    failed,
    broke: false,
    more: entries.length > failed,
    tally: { read: counted.read, bytes: counted.bytes },
  };
}
