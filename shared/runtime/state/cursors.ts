import type { CursorStore } from "../../core/pipeline/cursor-store.ts";
import { withUnsortedCursors } from "../earlier/unsorted-cursors.ts";
import type { Partition } from "./partition.ts";
import { type JoinableRows, RowSet, type SortKey } from "./row-set.ts";

/** One input's cursors and notes. They share a partition, so any of them can be written together. */
export interface Cursors extends CursorStore {
  readonly units: JoinableRows;
  /** Markers of committed partial sums that the next flush has yet to merge. */
  readonly partials: RowSet;
  partition(): Promise<Partition>;
}

export function openCursors(partition: () => Promise<Partition>, sortKey: SortKey | undefined): Cursors {
  return {
    // Keys that sort let the cursors of one hour be read in one request.
    units: sortKey
      ? withUnsortedCursors(new RowSet(partition, "blob", sortKey), partition)
      : new RowSet(partition, "cursor"),
    notes: new RowSet(partition, "note"),
    sortedNotes: (kind, key) => new RowSet(partition, `note.${kind}`, key),
    partials: new RowSet(partition, "partial"),
    partition,
  };
}
