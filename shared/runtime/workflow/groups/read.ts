import type { Json } from "../../../core/event/value.ts";
import type { Batch } from "../../../core/pipeline/batch.ts";
import type { Stored } from "../../../core/pipeline/cursor-store.ts";
import type { Opened } from "../../../core/pipeline/input.ts";
import { asCompleted, within } from "../../../support/concurrency.ts";
import { type ErrorKind, kindOf, LogflumeError, messageOf } from "../../../support/errors.ts";
import { isUnclaimed } from "../../state/sorted-cursors.ts";
import type { ListedEntry } from "../../state/waiting-list.ts";
import { type Feed, instanceIdOf, jobOf } from "../app.ts";
import type { GroupTask, Starter } from "../messages.ts";
import { GROUP_BYTES, GROUP_UNITS, isAlone, isDue, LARGE_BYTES, tierOf } from "./entries.ts";

const PARALLEL_READS = 16;
/** What is fetched of a blob whose size is not known. */
const UNKNOWN_BYTES = 2 ** 20;
/** A blob that takes longer to arrive leaves its group. */
const SLOW_MS = 10_000;

/** What became of one blob of a group. With none of the optional parts, it has not been reached. */
export interface Member {
  readonly entry: ListedEntry;
  /** It was not read, and needs room for this much. */
  needsBytes?: number;
  /** It took too long to arrive. */
  isSlow?: boolean;
  /** The ETag of its cursor. */
  etag?: string;
  failure?: { kind: ErrorKind; message: string };
  /** `cursor` is absent if there was nothing new, and null if the blob is gone. */
  read?: { source: string; cursor?: Json; bytes: number; more: boolean };
}

/** The group's entries as they are now. */
export async function membersOf(feed: Feed, { job, keys, tier, isProbe }: GroupTask): Promise<Member[]> {
  const members: Member[] = [];
  for await (const entry of feed.cursors.waiting.list(job.lane, [...keys])) {
    const isOurs =
      tierOf(entry) === tier && !isAlone(entry) && (isProbe || entry.alone === "ended" || isDue(entry, job));
    if (isOurs && members.length < (GROUP_UNITS[tier] ?? 1)) members.push({ entry });
  }
  return members;
}

/** Takes the members off the list. That comes before reading, so that an event from now on makes a new entry. */
export const takeMembers = (feed: Feed, members: readonly Member[]): Promise<void> =>
  feed.cursors.waiting.remove(members.map(({ entry }) => entry));

/** Reads a group's blobs, and notes on each member how that went. One blob's trouble stops no other. */
export async function* readMembers(
  feed: Feed,
  starter: Starter | undefined,
  members: readonly Member[],
): AsyncGenerator<Batch, void> {
  const { instance } = feed.input;
  await feed.pipeline.started(instance);
  const cursors = await feed.cursors.units.getEach(members.map(({ entry }) => entry.unit));

  const taken = { units: 0, bytes: 0 };

  async function open(
    { unit, bytes = 0, alone }: ListedEntry,
    stored: Stored<Json> | undefined,
  ): Promise<Opened | undefined> {
    const ownOrchestration = { needsBytes: Number.MAX_SAFE_INTEGER };
    if (!instance.open) {
      const isDone = alone === "ended" && (await instance.plan(unit, stored?.value, feed.cursors)).slices.length === 0;
      return isDone
        ? { plan: { slices: [] }, source: unit, read: (slice) => instance.read(unit, slice) }
        : ownOrchestration;
    }
    // Entries that came without a size may hold far more than was planned for.
    if (taken.bytes > GROUP_BYTES) return { needsBytes: Math.max(bytes, taken.bytes / taken.units) };
    // An orchestration of format 1 may still have it.
    if (isUnclaimed(stored) && (await starter?.hasInherited?.(instanceIdOf(jobOf(feed, unit)))))
      return ownOrchestration;
    const mostBytes = Math.min(LARGE_BYTES, Math.max(UNKNOWN_BYTES, alone === "ended" ? 0 : 2 * bytes));
    return within(SLOW_MS, instance.open(unit, stored?.value, feed.cursors, mostBytes));
  }

  const fetched = asCompleted(members, PARALLEL_READS, async ({ entry }) => {
    const stored = cursors.get(entry.unit);
    if (stored instanceof Error) throw stored;
    return { stored, opened: await open(entry, stored) };
  });
  for await (const [member, arrived] of fetched) {
    try {
      if (arrived.status === "rejected") throw arrived.reason;
      const { stored, opened } = arrived.value;
      member.etag = stored?.etag;
      member.isSlow = !opened;
      if (!opened)
        throw new LogflumeError(
          "unavailable",
          `the blob took over ${SLOW_MS / 1000} s to arrive, and its group went on without it`,
        );
      if ("needsBytes" in opened) {
        member.needsBytes = opened.needsBytes;
        continue;
      }
      const { source, plan } = opened;
      const [slice] = plan.slices;
      const end = slice === undefined ? undefined : yield* opened.read(slice);
      const outcomes = end && [{ slice: slice ?? null, result: end.result }];
      const { cursor, more } = outcomes
        ? await instance.settle(member.entry.unit, stored?.value, outcomes)
        : { ...plan, more: false };
      taken.units++;
      taken.bytes += end?.bytesRead ?? 0;
      member.read = { source, cursor, bytes: end?.bytesRead ?? 0, more };
    } catch (error) {
      member.failure = { kind: kindOf(error), message: messageOf(error) };
    }
  }
}
