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

function pack(value: Value): Json {
  if (typeof value === "bigint") return ["integer", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Timestamp) return ["time", value.epochMs, value.nanos];
  if (value instanceof Decimal) return ["decimal", value.jsonText()];
  if (value instanceof WholeFloat) return ["float", Object.is(value.value, -0) ? "-0" : value.value];
  if (Array.isArray(value)) return ["list", value.map(pack)];
  const packed: Record<string, Json> = {};
  for (const key in value) setOwn(packed, key, pack(value[key] ?? null));
  return packed;
}

function unpack(packed: Json): Value {
  if (isMap(packed)) {
    const fields: Fields = {};
    for (const key in packed) setOwn(fields, key, unpack(packed[key] as Json));
    return fields;
  }
  if (!Array.isArray(packed)) return packed as Value;
  const [type, first, second] = packed;
  if (type === "list") return (first as Json[]).map(unpack);
  if (type === "time") return new Timestamp(first, second);
  if (type === "decimal") return new Decimal(first);
  if (type === "float") return new WholeFloat(Number(first));
  return type === "integer" ? BigInt(first) : Number(first);
}

export function packEvent(event: Event): PackedEvent {
  const { origin, ordinal, lineage, copies, metadata } = event;
  return {
    origin: { key: origin.key, source: origin.source, position: origin.position },
    ordinal,
    lineage,
    copies,
    fields: pack(event.toMap()),
    metadata: metadata && pack(metadata),
  };
}

export function unpackEvent({ origin, ordinal, lineage, copies, fields, metadata }: PackedEvent): Event {
  const event = new Event(unpack(fields) as Fields, origin, ordinal);
  event.metadata = metadata === undefined ? undefined : (unpack(metadata) as Fields);
  event.lineage = lineage;
  event.copies = copies;
  return event;
}
