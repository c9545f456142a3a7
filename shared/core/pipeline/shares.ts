import type { Event, Origin } from "../event/event.ts";
import type { Partials } from "./tally.ts";

/** One slice's part in a run over many. It counts only if a cursor moves past that slice. */
export interface Share {
  read: number;
  delivered: number;
  deadLetters: number;
  readonly partials: Partials;
  /** Whether more may be written to its blob, which would wait behind anything that is held. */
  readonly mayGrow: boolean;
  /** Why its cursor must stay. */
  held?: string;
}

/** The shares of a run. An event belongs to that of its origin, which all its copies have too. */
export class Shares {
  readonly all: Share[];
  readonly #indices = new WeakMap<Origin, number>();

  constructor(all: Share[] = []) {
    this.all = all;
  }

  /** Returns the new share's index. */
  add(mayGrow: boolean): number {
    return this.all.push({ read: 0, delivered: 0, deadLetters: 0, partials: new Map(), mayGrow }) - 1;
  }

  assign(origin: Origin, index: number): void {
    this.#indices.set(origin, index);
  }

  /** An event to which a plugin gave an origin of its own is counted with the first share. */
  indexOf(origin: Origin): number {
    return this.#indices.get(origin) ?? 0;
  }

  of(origin: Origin): Share {
    return this.all[this.indexOf(origin)] as Share;
  }

  /** Keeps the event's cursor where it is, or every cursor if it is not known whose the event is. */
  hold({ origin }: Event, reason: string): void {
    for (const share of this.#indices.has(origin) ? [this.of(origin)] : this.all) share.held ??= reason;
  }

  count(figure: "read" | "delivered" | "deadLetters", items: Iterable<{ readonly origin: Origin }>): void {
    let origin: Origin | undefined;
    let share: Share | undefined;
    for (const item of items) {
      if (!share || item.origin !== origin) {
        origin = item.origin;
        share = this.of(origin);
      }
      share[figure]++;
    }
  }

  /** The events whose cursor can still move. */
  withoutHeld(events: readonly Event[]): readonly Event[] {
    const anyHeld = this.all.some(({ held }) => held !== undefined);
    return anyHeld ? events.filter(({ origin }) => this.of(origin).held === undefined) : events;
  }
}
