/** What goes back on the waiting list after a group. */
import type { Entry } from "../../state/waiting-list.ts";
import type { LaneJob } from "../messages.ts";
import { failuresOf, LARGE_BYTES } from "./entries.ts";
import type { Member } from "./read.ts";

const FEW_SLOW = 2;

/** `hasFailed` is about this try. Any other entry can be worked on at once. */
export type Leftover = { readonly entry: Entry; readonly hasFailed: boolean };

export function failedEntry(entry: Entry, job: LaneJob, withGroup: boolean): Entry {
  const { unit, lane, bytes, byEvent, groupFailures = 0 } = entry;
  return {
    unit,
    lane,
    bytes,
    byEvent,
    failures: failuresOf(entry, job) + 1,
    // `--once` has few tries in which to get down to single blobs.
    groupFailures: withGroup ? groupFailures + (job.onceSinceMs === undefined ? 1 : 2) : 0,
    failedAt: new Date().toISOString(),
  };
}

/** Undefined if the member is finished. `slowCount` is how many of its group were slow. */
export function leftoverOf(member: Member, job: LaneJob, slowCount: number): Leftover | undefined {
  const { entry, needsBytes, failure, read, isSlow, etag = "" } = member;
  const { unit, lane, failures, failedAt } = entry;
  const failed = (facts?: Partial<Entry>): Leftover => ({
    entry: { ...failedEntry(entry, job, false), ...facts },
    hasFailed: true,
  });
  const again = (facts?: Partial<Entry>): Leftover => ({ entry: { unit, lane, ...facts }, hasFailed: false });

  if (failure?.kind === "stopped") return again(entry);
  // Many that are slow together are an outage, which would only be prolonged by an orchestration for each.
  if (isSlow && failures && slowCount <= FEW_SLOW) return failed({ alone: "wanted" });
  if (failure) return failed();
  if (needsBytes === undefined) return read?.more ? again() : undefined;
  if (needsBytes <= LARGE_BYTES) return again({ failures, failedAt, bytes: needsBytes });
  if (entry.alone !== "ended") return again({ failures, failedAt, alone: "wanted" });
  // Its own orchestration has ended with much left. If that got nowhere it has failed, and has said why.
  return (entry.startedFrom === etag ? failed : again)({ alone: "wanted" });
}
