import type { Event } from "../event/event.ts";
import type { Lifecycle } from "./plugin.ts";

/** An event that the far side will never take as it is. It becomes a dead letter. */
export interface Refusal {
  readonly event: Event;
  readonly reason: string;
  /**
   * The fault is the destination's, such as a blocked index, and the event will be taken once that is mended.
   * It is then no dead letter: its offset stays, while events from other blobs go on.
   */
  readonly isTemporary?: boolean;
  /** With `isTemporary`: someone has closed the destination to writes, as is done to old indices for good. */
  readonly isReadOnly?: boolean;
}

/** Where an output that gives documents ids puts them. An id is unique only within one such space. */
export interface IdUse {
  /** The spaces in which the event's identity would be an id, as patterns with `*` for what the event leaves open. */
  spacesOf(event: Event): string[];
  /** Whether `@timestamp` chooses the space. */
  readonly followsEventTime: boolean;
}

export interface Output extends Lifecycle {
  readonly ids?: IdUse;
  /**
   * Whether writing an event again leaves no second copy. Such outputs are written first, with the next batches
   * before the last has been answered. The others are written after them, and in order.
   */
  readonly deduplicates?: boolean;
  /**
   * Resolves once every event is safely with the far side or among the refusals. Throws, after bounded retries,
   * when that cannot be said (an outage, a bad credential): the offset then stays and the batch comes again.
   * Several batches can be in it at once. It must not change the events, which other outputs see too.
   */
  write(events: readonly Event[]): Promise<readonly Refusal[]>;
}

/** The start of a link. The engine takes its events through the pipelines that read these addresses. */
export interface LinkOutput {
  readonly sendTo: readonly string[];
}
