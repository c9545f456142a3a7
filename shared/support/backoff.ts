import { setTimeout as delay } from "node:timers/promises";

/** Waits, but no longer than until `signal` aborts. Returns false if it was cut short. */
export async function pause(ms: number, signal?: AbortSignal): Promise<boolean> {
  try {
    await delay(ms, undefined, { signal });
    return true;
  } catch {
    return false;
  }
}

/** The wait before retry number `attempt` (from 1): doubling up to a cap, with jitter so that workers spread out. */
export function backoffMs(attempt: number, firstMs: number, longestMs: number): number {
  return Math.min(longestMs, firstMs * 2 ** (attempt - 1)) * (0.5 + Math.random() / 2);
}
