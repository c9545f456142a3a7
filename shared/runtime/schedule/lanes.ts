import { odata } from "@azure/data-tables";
import { RETRY, TASK } from "./policy.ts";

/**
 * Each lane has orchestrations and activity slots of its own, so that none waits behind another. In Azure it has up to
 * `runs` orchestrations, of `width` tasks at a time. host.json gives an instance eight slots, so the other lanes always
 * leave two for the live one, whose orchestrations overlap so that a slow one delays no other.
 */
export const LANES = {
  live: { runs: 3, width: 16, isRetry: false },
  large: { runs: 1, width: 2, isRetry: false },
  backlog: { runs: 1, width: 2, isRetry: false },
  liveRetry: { runs: 1, width: 1, isRetry: true },
  oldRetry: { runs: 1, width: 1, isRetry: true },
};

export type Lane = keyof typeof LANES;
export const LANE_NAMES = Object.keys(LANES) as Lane[];

/** How long an entry for a current blob counts as live. What an outage has kept waiting for longer is old. */
export const LIVE_MS = 3_600_000;

/** The entries of a lane, or of all but the live one, as a table filter. No lane is stored: it follows from the entry. */
export function laneFilter(lane: Lane | "notLive", nowMs: number): string {
  const now = new Date(nowMs).toISOString();
  const current = odata`liveUntil gt ${now}`;
  const old = odata`liveUntil le ${now}`;
  const healthy = `failures lt ${RETRY.failuresToRetryLane}`;
  const failing = `failures ge ${RETRY.failuresToRetryLane}`;
  const large = `bytes gt ${TASK.bytes}`;
  return {
    live: `${current} and ${healthy} and bytes le ${TASK.bytes}`,
    large: `${current} and ${healthy} and ${large}`,
    backlog: `${old} and ${healthy}`,
    liveRetry: `${current} and ${failing}`,
    oldRetry: `${old} and ${failing}`,
    notLive: `(${old} or ${failing} or ${large})`,
  }[lane];
}
