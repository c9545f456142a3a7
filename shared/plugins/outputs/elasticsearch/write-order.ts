import type { Event } from "../../../core/event/event.ts";
import type { Template } from "../../../core/event/template.ts";
import type { Output } from "../../../core/pipeline/output.ts";
import { controlOf } from "./document.ts";

/**
 * Batches are written side by side, but ids that the pipeline chooses can repeat, and then the later event must win.
 * So a batch waits for the earlier ones that have any of its ids.
 */
export function inOrderOfIds(documentId: Template | undefined, write: Output["write"]): Output["write"] {
  const inFlight = new Set<{ ids: Set<unknown>; ended: Promise<unknown> }>();
  const chosenId = (event: Event): unknown => {
    try {
      return documentId?.source ? documentId.render(event) : controlOf(event).id;
    } catch {
      // The write refuses this event.
      return undefined;
    }
  };
  return async (events) => {
    const ids = new Set<unknown>(events.map(chosenId));
    ids.delete(undefined);
    if (ids.size === 0) return write(events);
    const earlier = [...inFlight].filter((other) => [...ids].some((id) => other.ids.has(id)));
    const ended = Promise.allSettled(earlier.map((other) => other.ended)).then(() => write(events));
    const own = { ids, ended };
    inFlight.add(own);
    return ended.finally(() => inFlight.delete(own));
  };
}
