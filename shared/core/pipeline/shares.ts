import type { Event } from "../event/event.ts";
import type { Partials } from "./tally.ts";

/** One blob's part in a run over many. It counts only if that blob's offset moves. */
export interface Share {
  read: number;
  delivered: number;
  deadLetters: number;
  readonly partials: Partials;
  /** Why its offset must stay. */
  held?: string;
}

/** The shares of a run, by the source that events name as their origin. */
export class Shares {
  readonly bySource: Map<string, Share>;

  constructor(entries: Iterable<[string, Share]> = []) {
    this.bySource = new Map(entries);
  }

  of(source: string): Share {
    let share = this.bySource.get(source);
    if (!share) {
      share = { read: 0, delivered: 0, deadLetters: 0, partials: new Map() };
      this.bySource.set(source, share);
    }
    return share;
  }

  count(figure: "read" | "delivered", events: Iterable<Event>): void {
    let origin: Event["origin"] | undefined;
    let share: Share | undefined;
    for (const event of events) {
      if (!share || event.origin !== origin) {
        origin = event.origin;
        share = this.of(origin.source);
      }
      share[figure]++;
    }
  }

  /** The events whose offset can still move. */
  withoutHeld(events: readonly Event[]): readonly Event[] {
    const anyHeld = [...this.bySource.values()].some(({ held }) => held !== undefined);
    return anyHeld ? events.filter(({ origin }) => this.of(origin.source).held === undefined) : events;
  }
}
