import { Event, type Origin } from "./event.ts";
import { Timestamp } from "./timestamp.ts";
import { Decimal, type Fields, isMap, type Json, setOwn, type Value, WholeFloat } from "./value.ts";

/**
 * An event as stored in dead letters and staged batches, with every type kept. Objects stay objects;
 * whatever else JSON cannot tell apart is a list whose first item names the type.
 */
export interface PackedEvent {
  readonly origin: Origin;
  readonly ordinal: number;
  readonly lineage: string;
  readonly copies: number;
  readonly fields: Json;
  readonly metadata?: Json;
}

/** Events as a staged batch stores them. A long text stands once in `texts`, however many pieces of a split have it. */
export interface PackedBatch {
  readonly texts: readonly string[];
  readonly events: readonly PackedEvent[];
}

const SHORTEST_SHARED = 100;

/** `texts` numbers the long texts, if they are to be shared. */
function pack(value: Value, texts?: Map<string, number>): Json {
  if (texts && typeof value === "string" && value.length >= SHORTEST_SHARED) {
    if (!texts.has(value)) texts.set(value, texts.size);
    return ["text", texts.get(value) ?? 0];
  }
  if (typeof value === "bigint") return ["integer", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Timestamp) return ["time", value.epochMs, value.nanos];
  if (value instanceof Decimal) return ["decimal", value.jsonText()];
  if (value instanceof WholeFloat) return ["float", Object.is(value.value, -0) ? "-0" : value.value];
  if (Array.isArray(value)) return ["list", value.map((item) => pack(item, texts))];
  const packed: Record<string, Json> = {};
  for (const key in value) setOwn(packed, key, pack(value[key] ?? null, texts));
  return packed;
}

function unpack(packed: Json, texts: readonly string[]): Value {
  if (isMap(packed)) {
    const fields: Fields = {};
    for (const key in packed) setOwn(fields, key, unpack(packed[key] as Json, texts));
    return fields;
  }
  if (!Array.isArray(packed)) return packed as Value;
  const [type, first, second] = packed;
  if (type === "list") return (first as Json[]).map((item) => unpack(item, texts));
  if (type === "text") return texts[first] as string;
  if (type === "time") return new Timestamp(first, second);
  if (type === "decimal") return new Decimal(first);
  if (type === "float") return new WholeFloat(Number(first));
  return type === "integer" ? BigInt(first) : Number(first);
}

function packWith(event: Event, texts?: Map<string, number>): PackedEvent {
  const { origin, ordinal, lineage, copies, metadata } = event;
  return {
    origin: { key: origin.key, source: origin.source, position: origin.position },
    ordinal,
    lineage,
    copies,
    fields: pack(event.toMap(), texts),
    metadata: metadata && pack(metadata, texts),
  };
}

function unpackWith(
  { origin, ordinal, lineage, copies, fields, metadata }: PackedEvent,
  texts: readonly string[],
): Event {
  const event = new Event(unpack(fields, texts) as Fields, origin, ordinal);
  event.metadata = metadata === undefined ? undefined : (unpack(metadata, texts) as Fields);
  event.lineage = lineage;
  event.copies = copies;
  return event;
}

export const packEvent = (event: Event): PackedEvent => packWith(event);

export const unpackEvent = (packed: PackedEvent): Event => unpackWith(packed, []);

export function packBatch(events: readonly Event[]): PackedBatch {
  const texts = new Map<string, number>();
  return { events: events.map((event) => packWith(event, texts)), texts: [...texts.keys()] };
}

export function unpackBatch({ events, texts }: PackedBatch): Event[] {
  return events.map((event) => unpackWith(event, texts));
}
