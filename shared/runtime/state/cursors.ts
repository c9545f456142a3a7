import type { CursorStore } from "../../core/pipeline/cursor-store.ts";
import type { Partition } from "./partition.ts";
import { type JoinableRows, RowSet, type SortKey } from "./row-set.ts";
import { SortedCursors } from "./sorted-cursors.ts";
import { WaitingList } from "./waiting-list.ts";

/** All that one input keeps in the cursors table. It is one partition, so any of it can be written together. */
export interface Cursors extends CursorStore {
  readonly units: JoinableRows;
  /** Markers of committed partial sums that the next flush has yet to merge. */
  readonly partials: RowSet;
  readonly waiting: WaitingList;
  partition(): Promise<Partition>;
}

export function openCursors(partition: () => Promise<Partition>, sortKey: SortKey | undefined): Cursors {
  return {
    units: sortKey ? new SortedCursors(partition, sortKey) : new RowSet(partition, "cursor"),
    notes: new RowSet(partition, "note"),
    sortedNotes: (kind, key) => new RowSet(partition, `note.${kind}`, key),
    partials: new RowSet(partition, "partial"),
    waiting: new WaitingList(partition, sortKey),
    partition,
  };
}
