import { type Batch, HEAVY_BYTES } from "../../core/pipeline/batch.ts";
import { withPauses } from "../../support/concurrency.ts";

/** Enough for the cost of a bulk request to be small, and few enough to die young. */
export const SHARED_EVENTS = 1400;
const SHARED_BYTES = 2 ** 19;

/** A batch that is not full waits this long for more, so that a blob that is stuck keeps no other waiting. */
const LINGER_MS = 1000;

const join = (parts: readonly Batch[]): Batch => ({
  events: ([] as Batch["events"]).concat(...parts.map(({ events }) => events)),
  rejects: parts.flatMap(({ rejects }) => rejects),
  warning: parts.find(({ warning }) => warning)?.warning,
  reread: async () => (await Promise.all(parts.map((part) => part.reread()))).flat(),
});

/** Joins the small batches of many blobs, so that they share each run of the filters and each request. */
export async function* shareBatches(batches: AsyncIterable<Batch>): AsyncGenerator<Batch, void> {
  const parts: Batch[] = [];
  let events = 0;
  let bytes = 0;
  for await (const batch of withPauses(batches, LINGER_MS)) {
    const isLight = batch !== undefined && (batch.bytes ?? 0) < HEAVY_BYTES;
    if (isLight) {
      parts.push(batch);
      events += batch.events.length + batch.rejects.length;
      bytes += batch.bytes ?? 0;
    }
    if (parts.length > 0 && (!isLight || events >= SHARED_EVENTS || bytes >= SHARED_BYTES)) {
      events = 0;
      bytes = 0;
      yield join(parts.splice(0));
    }
    if (batch && !isLight) yield batch;
  }
  if (parts.length > 0) yield join(parts);
}
