import { redact } from "../../support/secret.ts";
import type { Origin } from "../event/event.ts";
import type { Json } from "../event/value.ts";

export type FilterCounts = { in: number; out: number; dropped: number; failed: number };

/** Why a record may be misread, and where it is. */
export type Warning = { at: string; message: string; source: string; position: string };

export function toWarning(cause: string, { source, position }: Origin): Warning {
  return { at: new Date().toISOString(), message: redact(cause), source: redact(source), position };
}

/** What happened to some events. Every event that was read or copied ends as delivered, dropped or a dead letter. */
export type Tally = {
  read: number;
  delivered: number;
  /** Cancelled by a filter, or matched by no output's condition. */
  dropped: number;
  deadLetters: number;
  bytes: number;
  /** Blobs that were deleted with unread bytes. */
  lostBlobs?: number;
  filters: [id: string, counts: FilterCounts][];
  /** The latest. It is stored with the figures, and so costs no request of its own. */
  warning?: Warning;
};

/** The sums of aggregating filters over one slice, by filter id. */
export type Partials = Map<string, Json>;

export function emptyTally(): Tally {
  return { read: 0, delivered: 0, dropped: 0, deadLetters: 0, bytes: 0, filters: [] };
}

export function countsOf(tally: Tally, filterId: string): FilterCounts {
  const found = tally.filters.find(([id]) => id === filterId)?.[1];
  if (found) return found;
  const counts = { in: 0, out: 0, dropped: 0, failed: 0 };
  tally.filters.push([filterId, counts]);
  return counts;
}

export function addTally(total: Tally, part: Tally): Tally {
  for (const key of ["read", "delivered", "dropped", "deadLetters", "bytes"] as const) total[key] += part[key];
  if (part.lostBlobs) total.lostBlobs = (total.lostBlobs ?? 0) + part.lostBlobs;
  if (part.warning && part.warning.at >= (total.warning?.at ?? "")) total.warning = part.warning;
  for (const [id, counts] of part.filters) {
    const sum = countsOf(total, id);
    for (const key of ["in", "out", "dropped", "failed"] as const) sum[key] += counts[key];
  }
  return total;
}
