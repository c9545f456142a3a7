import type { Share, Shares } from "../../core/pipeline/shares.ts";
import { type Tally, toWarning } from "../../core/pipeline/tally.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { watchOf } from "../app.ts";
import { describeFeed, logDelivery, report } from "../report.ts";
import { AT_ONCE, type Entry, VERY_MANY_BYTES } from "../schedule/entry.ts";
import type { TaskReport } from "../schedule/messages.ts";
import { afterFailure, FULL_SIZE } from "../schedule/policy.ts";
import type { Taken } from "./hold.ts";
import { type Move, moveCursors } from "./move-cursors.ts";
import { noteOutage } from "./outage.ts";
import { type Failure, failureOf, failureOfUnit, type UnitRead } from "./read.ts";

/** Each failure is logged with its unit's name, up to this many in a portion. */
const NAMED_FAILURES = 3;
const LOST = "a blob was deleted while it was waiting to be read";

/** A portion whose events have been delivered. */
export interface Delivered {
  readonly units: readonly UnitRead[];
  readonly shares: Shares;
  readonly tally: Tally;
  readonly startedMs: number;
}

/** How a unit ended. With neither `failure` nor `bytesLeft`, it is finished once its cursor has moved. */
type Outcome = { readonly unit: string; readonly move?: Move; readonly failure?: Failure; readonly bytesLeft?: number };

/** Asks the input for the cursor that covers what was delivered. A slice that an output has held was not. */
async function settle({ feed }: Taken, read: UnitRead, shares: Shares): Promise<Outcome> {
  const { unit, stored, emptyPlan, slices } = read;
  const failure = failureOfUnit(read, shares);
  const move = { unit, etag: stored?.etag, shares: [], bytes: 0 };
  if (emptyPlan?.cursor === null && stored) await feed.cursors.units.delete(unit, stored.etag);
  if (slices.length === 0) {
    const cursor = emptyPlan?.cursor ?? undefined;
    return { unit, failure, move: cursor === undefined ? undefined : { ...move, cursor } };
  }
  const shareOf = ({ share }: UnitRead["slices"][number]): Share => shares.all[share] as Share;
  const outcomes = slices.map((each) => ({
    slice: each.slice,
    result: shareOf(each).held === undefined ? each.result : undefined,
  }));
  await feed.pipeline.started(feed.input.instance);
  const { cursor, covered, more, bytesBehind } = await feed.input.instance.settle(unit, stored?.value, outcomes);
  const counted = slices.filter((_slice, index) => covered[index] && outcomes[index]?.result !== undefined);
  const bytes = counted.reduce((sum, slice) => sum + slice.bytes, 0);
  return {
    unit,
    move: cursor === undefined ? undefined : { ...move, cursor, shares: counted.map(shareOf), bytes },
    failure,
    bytesLeft: more ? (bytesBehind ?? VERY_MANY_BYTES) : undefined,
  };
}

/** What becomes of an entry. One that the task did not reach, or whose cursor a rival moved first, stays due. */
function nextEntry(entry: Entry, outcome: Outcome | undefined, moved: ReadonlySet<Move>): Entry | undefined {
  const due = { ...entry, dueMs: AT_ONCE, ...FULL_SIZE };
  if (!outcome || outcome.failure?.kind === "stopped") return due;
  if (outcome.failure) return afterFailure(entry, Date.now());
  if (outcome.move && !moved.has(outcome.move)) return due;
  // The size never falls, so that a large unit keeps to one lane until it is finished.
  if (outcome.bytesLeft !== undefined) return { ...due, failures: 0, bytes: Math.max(entry.bytes, outcome.bytesLeft) };
  return entry.hasGrown ? { ...due, failures: 0 } : undefined;
}

/** Logs and counts what was committed. Drops and the filters' figures are not kept by slice, and count the work done. */
async function countCommitted(
  taken: Taken,
  { units, tally, startedMs }: Delivered,
  moved: readonly Move[],
): Promise<Tally> {
  const { app, feed } = taken;
  const counted: Tally = { ...tally, read: 0, delivered: 0, deadLetters: 0, bytes: 0 };
  for (const { shares, bytes } of moved) {
    for (const share of shares)
      for (const figure of ["read", "delivered", "deadLetters"] as const) counted[figure] += share[figure];
    counted.bytes += bytes;
  }
  for (const { unit } of units.filter(({ emptyPlan }) => emptyPlan?.isLost)) {
    app.host.log.warn(LOST, describeFeed(feed, unit));
    counted.lostBlobs = (counted.lostBlobs ?? 0) + 1;
    counted.warning = toWarning(LOST, { key: "", source: unit, position: "its end" });
  }
  const hasRead = counted.read > 0 || counted.bytes > 0;
  const unit = moved.length === 1 ? moved[0]?.unit : undefined;
  if (hasRead) logDelivery(app, feed, counted, { unit, blobs: watchOf(feed) && moved.length, startedMs });
  if (hasRead || counted.lostBlobs)
    await feed.counters.add(counted).catch((error: unknown) => {
      app.host.log.warn("the status figures could not be stored", { ...describeFeed(feed), error: messageOf(error) });
    });
  return counted;
}

/** The one commit: moves the cursors past what was delivered, and then removes or reschedules each entry. */
export async function commit(taken: Taken, delivered: Delivered): Promise<TaskReport> {
  const { app, feed, task, portion } = taken;
  const outcomes = await Promise.all(
    delivered.units.map((read) =>
      settle(taken, read, delivered.shares).catch(
        (error: unknown): Outcome => ({ unit: read.unit, failure: failureOf(app, error) }),
      ),
    ),
  );
  const moved = await moveCursors(
    app,
    feed,
    outcomes.flatMap(({ move }) => move ?? []),
  );
  const { read, bytes } = await countCommitted(taken, delivered, moved);

  const failures = outcomes.flatMap(({ unit, failure }) =>
    failure && failure.kind !== "stopped" ? [{ unit, ...failure }] : [],
  );
  const details = { failedBlobs: failures.length > 1 ? failures.length : undefined };
  for (const { unit, kind, message } of failures.slice(0, NAMED_FAILURES))
    await report(app, feed, unit, new LogflumeError(kind, message), details);
  const couldNotRead = !app.host.signal.aborted && delivered.units.some(({ failure }) => failure);
  if (couldNotRead && (await watchOf(feed)?.isReachable?.()) === false) await noteOutage(feed, task, portion);
  else if (portion.outageFailures > 0) await feed.waiting.setOutage(task.lane, undefined);

  const outcomeOf = new Map(outcomes.map((outcome) => [outcome.unit, outcome]));
  const movedSet = new Set(moved);
  const left = await feed.waiting.release(task.id, portion.keys, (entry) =>
    nextEntry(entry, outcomeOf.get(entry.unit), movedSet),
  );
  return { read, bytes, hasLeftovers: left.some(({ dueMs }) => dueMs === AT_ONCE) };
}
