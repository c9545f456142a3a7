import type { Event } from "../event/event.ts";
import type { Refusal } from "./output.ts";
import type { Shares } from "./shares.ts";

const HOUR_MS = 3_600_000;
const OLD_MS = 24 * HOUR_MS;
/** More than one hourly blob spans. */
const GAP_MS = 2 * HOUR_MS;
const MOST_SOURCES = 10_000;

const timeOf = ({ timestamp }: Event): number => timestamp?.epochMs ?? Date.now();

/**
 * An old event in a growing blob whose recent events are taken is bound for an old index. If that is read-only, it may
 * be so for good, and the event must not keep the live data waiting: its refusal is made final. An output has one from
 * its first such refusal on, and it remembers across batches and tries, because the old events may come first.
 */
export class Stragglers {
  readonly #newestTaken = new Map<string, number>();

  settle(events: readonly Event[], refusals: readonly Refusal[], shares: Shares): readonly Refusal[] {
    if (this.#newestTaken.size > MOST_SOURCES) this.#newestTaken.clear();
    const refused = new Set(refusals.map(({ event }) => event));
    for (const event of events) {
      const { source } = event.origin;
      if (!refused.has(event) && timeOf(event) > (this.#newestTaken.get(source) ?? 0))
        this.#newestTaken.set(source, timeOf(event));
    }
    const oldBeforeMs = Date.now() - OLD_MS;
    return refusals.map((refusal) => {
      if (!refusal.isReadOnly || !shares.of(refusal.event.origin).mayGrow) return refusal;
      const newestMs = this.#newestTaken.get(refusal.event.origin.source) ?? 0;
      const isStraggler = newestMs > oldBeforeMs && timeOf(refusal.event) < Math.min(oldBeforeMs, newestMs - GAP_MS);
      return isStraggler ? { ...refusal, isTemporary: false } : refusal;
    });
  }
}
