import type { Event } from "../event/event.ts";
import type { Fields, Json } from "../event/value.ts";
import type { Lifecycle, PluginContext } from "./plugin.ts";

/**
 * `matched` makes the engine apply the common options (`add_tag` and the rest). `failed` is counted on the
 * status page; the filter adds its own failure tag. A filter that throws makes the event a dead letter.
 */
export type Outcome = "matched" | "unmatched" | "failed";

export interface FilterContext<Name extends string = string> extends PluginContext<Name> {
  /** For a filter that applies the common options itself, to copies or inside its own error handling. */
  applyCommonOptions(event: Event): void;
}

interface FilterBase extends Lifecycle {
  /** Runs before each batch: the place to refresh a table whose time has come. Throwing fails the batch. */
  beforeBatch?(): Promise<void> | undefined;
}

/** The usual kind: synchronous, one event at a time. */
export interface EventFilter extends FilterBase {
  /** `emit` adds an `event.copy()` after this event. `event.cancel()` drops it. */
  filter(event: Event, emit: (copy: Event) => void): Outcome;
}

/** An Error makes the event a dead letter. A function is called in the event's turn, and can add copies as `filter` does. */
export type BatchResult = Outcome | Error | ((emit: (copy: Event) => void) => Outcome);

/** For a filter that waits. Several batches can be in it at once. */
export interface BatchFilter extends FilterBase {
  /** One result per event. Throwing fails the batch, which is retried. */
  filterBatch(events: readonly Event[]): Promise<readonly BatchResult[]>;
}

/**
 * For a filter that sums over events. Instances share no memory, so each slice fills a `Partial` of its own.
 * The engine keeps it only if the slice commits, and hands the kept ones to `flush`. Both types are stored.
 */
export interface AggregatingFilter<Partial extends Json = Json, State extends Json = Json> extends FilterBase {
  readonly flushSeconds: number;
  emptyPartial(): Partial;
  /** Adds the event to `partial`, in place. */
  accumulate(partial: Partial, event: Event): Outcome;
  /** Must keep nothing in memory. The engine gives the events identities, the common options and the later filters. */
  flush(state: State | undefined, partials: readonly Partial[], nowMs: number): { state: State; events: Fields[] };
}

export type Filter = EventFilter | BatchFilter | AggregatingFilter;
