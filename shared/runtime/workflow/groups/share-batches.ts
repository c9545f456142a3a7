import { type Batch, HEAVY_BYTES } from "../../../core/pipeline/batch.ts";

/** Enough for the cost of a bulk request to be small, and few enough to die young. */
export const SHARED_EVENTS = 1400;
const SHARED_BYTES = 2 ** 19;

const join = (parts: readonly Batch[]): Batch => ({
  events: ([] as Batch["events"]).concat(...parts.map(({ events }) => events)),
  rejects: parts.flatMap(({ rejects }) => rejects),
  warning: parts.find(({ warning }) => warning)?.warning,
  reread: async () => (await Promise.all(parts.map((part) => part.reread()))).flat(),
});

/** Joins the small batches of many blobs, so that they share each run of the filters and each request. */
export async function* shareBatches(batches: AsyncIterable<Batch>): AsyncGenerator<Batch, void> {
  let [parts, events, bytes]: [Batch[], number, number] = [[], 0, 0];
  for await (const batch of batches) {
    const isHeavy = (batch.bytes ?? 0) >= HEAVY_BYTES;
    if (!isHeavy) {
      parts.push(batch);
      events += batch.events.length + batch.rejects.length;
      bytes += batch.bytes ?? 0;
    }
    if (parts.length > 0 && (isHeavy || events >= SHARED_EVENTS || bytes >= SHARED_BYTES)) {
      [events, bytes] = [0, 0];
      yield join(parts.splice(0));
    }
    if (isHeavy) yield batch;
  }
  if (parts.length > 0) yield join(parts);
}
