import { odata } from "@azure/data-tables";
import { RETRY, TASK } from "./policy.ts";

/** Each has orchestrations and activity slots of its own, so that none waits behind another. */
export const LANES = ["live", "backlog", "retry"] as const;
export type Lane = (typeof LANES)[number];

/**
 * In Azure: how many orchestrations a lane may have, and how many tasks each runs at a time. host.json gives an instance six
 * activity slots, so backlog and retries always leave two. Live orchestrations overlap, so that a slow one delays no other.
 */
export const ROOM: Record<Lane, { runs: number; width: number }> = {
  live: { runs: 3, width: 16 },
  backlog: { runs: 1, width: 2 },
  retry: { runs: 1, width: 2 },
};

/** How long an entry for a current blob counts as live. What an outage has kept waiting for longer is backlog. */
export const LIVE_MS = 3_600_000;

/** The entries of a lane, as a table filter. No lane is stored: it follows from what the entry says. */
export function laneFilter(lane: Lane, nowMs: number): string {
  const now = new Date(nowMs).toISOString();
  const isHealthy = `failures lt ${RETRY.failuresToRetryLane}`;
  return {
    live: `${isHealthy} and ${odata`liveUntil gt ${now} and bytes le ${TASK.bytes}`}`,
    backlog: `${isHealthy} and (${odata`liveUntil le ${now} or bytes gt ${TASK.bytes}`})`,
    retry: `failures ge ${RETRY.failuresToRetryLane}`,
  }[lane];
}
