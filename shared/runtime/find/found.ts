import type { Unread } from "../../core/pipeline/input.ts";
import { NEVER_LIVE } from "../schedule/entry.ts";
import { LIVE_MS } from "../schedule/lanes.ts";
import { TASK } from "../schedule/policy.ts";
import type { Found } from "../schedule/waiting-list.ts";

/** An interface's minute, for a blob that was found without a size. */
export const USUAL_BYTES = 2 ** 15;

export function foundOf(unread: Unread, isLive: boolean): Found {
  const known = typeof unread === "string" ? { unit: unread, bytes: USUAL_BYTES, isLive } : unread;
  return {
    unit: known.unit,
    bytes: known.bytes,
    liveUntilMs: isLive || known.isLive ? Date.now() + LIVE_MS : NEVER_LIVE,
  };
}

/** A scheduled input's one unit. Its size is not known, so it counts as a full task and gets one to itself. */
export const SCHEDULED_RUN: Found = { unit: "", bytes: TASK.bytes, liveUntilMs: Date.UTC(9999, 0) };
