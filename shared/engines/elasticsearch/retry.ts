import { backoffMs, pause } from "../../support/backoff.ts";
import { kindOf, messageOf } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";

export interface RetryPolicy {
  readonly retries: number;
  readonly firstMs: number;
  readonly longestMs: number;
  readonly signal: AbortSignal;
  readonly log: Logger;
}

/** Whether the same request may well succeed a moment later. A cluster that is starting refuses good credentials. */
export const isTransient = (error: unknown): boolean => ["unavailable", "unauthorized"].includes(kindOf(error));

/** Waits before retry number `attempt`. False, at once, if there is to be none. */
export async function waitToRetry(
  { retries, firstMs, longestMs, signal }: RetryPolicy,
  attempt: number,
): Promise<boolean> {
  return attempt <= retries && (await pause(backoffMs(attempt, firstMs, longestMs), signal));
}

export async function retrying<T>(policy: RetryPolicy, work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error) || !(await waitToRetry(policy, attempt))) throw error;
      policy.log[attempt === 1 ? "warn" : "debug"]("sending a request again", { attempt, error: messageOf(error) });
    }
  }
}
