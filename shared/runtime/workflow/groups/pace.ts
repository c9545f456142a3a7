/** What a lane does after a round. It runs in an orchestrator, so it may depend on nothing but its arguments. */
import type { GroupPlan, GroupReport, Orchestrations } from "../messages.ts";
import type { Settled } from "../steps.ts";
import { ONCE_TRIES, OWN_TROUBLE_TIER } from "./entries.ts";

/** No orchestration lives for ever, or its history could never be purged. The next sweep or event starts another. */
const ROUNDS_PER_INSTANCE = 60;
const MOST_ROUNDS = 4 * ROUNDS_PER_INSTANCE;
/** So many blobs that fail while none succeeds are an outage. Fewer have troubles of their own. */
const OUTAGE_BLOBS = { anew: 5, again: 100 };
/** While large blobs wait for their turn, the list is looked at this many times as often. */
const LOOKS_FOR_LARGE = 3;
const LONGEST_WAIT_MS = 60_000;
/** Time for a withdrawn promise to be seen before the last look. */
const NOTICE_MS = 2000;

export type LaneState = Required<Orchestrations["ingestGroups"]>;

export interface GroupRound {
  readonly plan: GroupPlan;
  /** How each of the plan's groups ended. */
  readonly settled: readonly Settled<GroupReport>[];
  readonly lookedMs: number;
  readonly endedMs: number;
}

/** Without `next`, the lane ends. Without `dueMs`, the next round follows at once. */
export type Decision = { readonly error?: string; readonly next?: LaneState; readonly dueMs?: number };

const isOnce = ({ job }: LaneState): boolean => job.onceSinceMs !== undefined;

/** Whether the lane tries to end in this round, whatever events come. */
const isClosing = (lane: LaneState): boolean =>
  !isOnce(lane) && lane.rounds > 0 && lane.rounds % ROUNDS_PER_INSTANCE === 0;

/** Whether the round that starts from `lane` is sure to be followed by another. */
export const staysOpen = (lane: LaneState): boolean => (lane.isFollowing || lane.outages > 0) && !isClosing(lane);

/** A round's reports together. `lost` is the error of a group that gave none. */
type Sums = Omit<GroupReport, "tally"> & { readonly failedAnew: number; readonly lost?: string };

function sumUp({ plan, settled }: GroupRound): Sums {
  const sums = { finished: 0, failed: 0, failedAnew: 0, broke: false, more: plan.more };
  for (const [at, group] of settled.entries()) {
    if ("error" in group) continue;
    sums.finished += group.value.finished;
    sums.failed += group.value.failed;
    if (plan.groups[at]?.tier !== OWN_TROUBLE_TIER) sums.failedAnew += group.value.failed;
    sums.broke ||= group.value.broke;
    sums.more ||= group.value.more;
  }
  return { ...sums, lost: settled.find((group) => "error" in group)?.error };
}

function showsOutage(lane: LaneState, plan: GroupPlan, { finished, failed, failedAnew, lost }: Sums): boolean {
  if (finished > 0) return false;
  if (lost !== undefined) return true;
  if (lane.outages > 0) return failed > 0 && (isOnce(lane) || !plan.isFew);
  return failedAnew >= OUTAGE_BLOBS.anew || failed >= OUTAGE_BLOBS.again;
}

function nextLookMs({ job, outages }: LaneState, { plan, lookedMs, endedMs }: GroupRound): number {
  const paceMs = plan.isWaiting && outages === 0 ? job.paceMs / LOOKS_FOR_LARGE : job.paceMs;
  const waitMs = Math.min(LONGEST_WAIT_MS, paceMs * 2 ** Math.max(0, outages - 1));
  return Math.max(lookedMs + waitMs, endedMs + Math.min(NOTICE_MS, paceMs));
}

/** Goes on at once if there is more, at its pace while events come or large blobs are under way, and ever more slowly in an outage. */
export function decide(lane: LaneState, round: GroupRound): Decision {
  const [{ plan }, sums] = [round, sumUp(round)];
  const [wasProbe, hadGroups] = [lane.outages > 0, plan.groups.length > 0];
  const isOutage = showsOutage(lane, plan, sums);
  // A large blob that is being tried has not shown yet whether the outage is over.
  const isUndecided = sums.finished === 0 && plan.isWaiting;
  const outages = isOutage ? lane.outages + 1 : isUndecided ? lane.outages : 0;
  const next = { job: lane.job, isFollowing: plan.hasEvents, rounds: lane.rounds + 1, outages };

  if (isOnce(lane)) {
    // A group that could not report may have taken its entries with it.
    if (sums.lost !== undefined) return { error: sums.lost };
    if (outages >= ONCE_TRIES) return sums.broke ? { error: "the groups keep failing" } : {};
  }
  // Whoever found it busy for long has given up waiting for it to end.
  const tookLong = !isOnce(lane) && round.endedMs - round.lookedMs > lane.job.paceMs / 2;
  const hurries = !isOutage && (sums.more || (wasProbe && hadGroups));
  if (isClosing(lane) && (lane.rounds >= MOST_ROUNDS || !(tookLong || hurries || plan.isWaiting))) return {};
  if (hurries) return { next };
  const hasPromised = lane.isFollowing || wasProbe;
  const expectsMore = plan.hasEvents || plan.isWaiting || isOutage || (isOnce(lane) && sums.failed > 0);
  if (hasPromised || expectsMore) return { next, dueMs: nextLookMs(next, round) };
  return tookLong && hadGroups ? { next } : {};
}
