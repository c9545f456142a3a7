import type { ByteWriter } from "./byte-writer.ts";
import type { Event } from "./event.ts";

/** An ordinary batch is well under this. The pieces of a split can share one long text, and come to gigabytes. */
const PART_BYTES = 2 * 2 ** 20;

/** Encodes events a few MB at a time. Each part has whole events, and its bytes are valid until the next is asked for. */
export function* encodeInParts(
  events: readonly Event[],
  encode: ((event: Event, writer: ByteWriter) => void) | undefined,
  writer: ByteWriter,
): Generator<Buffer> {
  writer.clear();
  for (const [index, event] of events.entries()) {
    encode?.(event, writer);
    if (writer.length < PART_BYTES && index < events.length - 1) continue;
    yield writer.bytes();
    writer.clear();
  }
}
