/** When an entry of the waiting list is worked on, and with how many others. */
import type { Unread } from "../../../core/pipeline/input.ts";
import type { Entry, Lane } from "../../state/waiting-list.ts";
import type { LaneJob } from "../messages.ts";

/** A blob with more than this to read is cut into slices, by an orchestration of its own. */
export const LARGE_BYTES = 6 * 2 ** 20;
export const GROUP_BYTES = 8 * 2 ** 20;
/** An interface's minute, for an entry that came without a size. */
export const USUAL_BYTES = 2 ** 15;
export const PROBE_UNITS = 20;
/** By tier. A group that keeps failing as a whole is taken apart, in case one blob is the cause. */
export const GROUP_UNITS = [100, 100, 100, 10, 1] as const;
/** The blobs that have failed before, and not with their group. */
export const OWN_TROUBLE_TIER = 1;
/** How often `--once` tries what fails. */
export const ONCE_TRIES = 3;

const LONGEST_WAIT_MS = { live: 120_000, backlog: 600_000 } as const;

/** Entries that have never failed come first. */
export const tierOf = ({ failures, groupFailures = 0 }: Entry): number =>
  failures ? Math.min(GROUP_UNITS.length - 1, OWN_TROUBLE_TIER + groupFailures) : 0;

export function entryOf(unread: Unread, lane: Lane): Entry {
  if (typeof unread === "string") return { unit: unread, lane };
  // A blob keeps to one lane, or both could read it at once.
  return { unit: unread.unit, bytes: unread.bytes, lane: unread.isLive ? "live" : lane };
}

type Timing = Pick<LaneJob, "paceMs" | "onceSinceMs">;

/** Its failures, of which `--once` counts only its own. */
export function failuresOf({ failures = 0, failedAt = "" }: Entry, { onceSinceMs = 0 }: Timing): number {
  return Date.parse(failedAt) >= onceSinceMs ? failures : 0;
}

/** Whether it has waited long enough since its last failure. */
export function isDue(entry: Entry, timing: Timing): boolean {
  const failures = failuresOf(entry, timing);
  if (timing.onceSinceMs !== undefined) return failures < ONCE_TRIES;
  const waitMs = Math.min(LONGEST_WAIT_MS[entry.lane], timing.paceMs * 2 ** (failures - 1));
  return failures === 0 || Date.now() >= Date.parse(entry.failedAt ?? "") + waitMs;
}

/** Whether it needs an orchestration of its own, or has one. */
export const isAlone = ({ alone, bytes = 0 }: Entry): boolean =>
  alone !== "ended" && (alone === "wanted" || alone === "started" || bytes > LARGE_BYTES);
