import { Timestamp } from "./timestamp.ts";
import { cloneValue, type Fields, isMap, setOwn, type Value } from "./value.ts";

/** The record that an event came from. The events of one record share one. */
export interface Origin {
  /** Identifies the record for ever: the same on every retry, and different for every other record. No `.` in it. */
  readonly key: string;
  /** The blob, index or stream, in words for people. */
  readonly source: string;
  /** The place in the source, such as `byte 1024`. */
  readonly position: string;
}

export class Event {
  /**
   * The top-level fields. Use a FieldRef to reach them. A removed field stays as `undefined`,
   * because `delete` would slow every later use of the object; `toMap` leaves those out.
   */
  fields: Record<string, Value | undefined>;
  /** `[@metadata]`, which outputs do not write. */
  metadata: Fields | undefined = undefined;
  readonly origin: Origin;
  /** The event's place among those of its record. */
  readonly ordinal: number;
  /** Tells the copies that filters and links make from their parent, such as `.0.2`. */
  lineage = "";
  /** How many copies this event has given. */
  copies = 0;
  cancelled = false;
  /** The engine's bookmark: the next step that this event takes. */
  step = 0;

  /** Takes `fields` as they are. `Event.from` is for decoded data. */
  constructor(fields: Record<string, Value | undefined>, origin: Origin, ordinal: number) {
    this.fields = fields;
    this.origin = origin;
    this.ordinal = ordinal;
  }

  /** Takes over decoded `fields`, and settles `@timestamp`, `@version` and `@metadata` as Logstash does. */
  static from(fields: Fields, origin: Origin, ordinal = 0): Event {
    const event = new Event(fields, origin, ordinal);
    const given = fields["@timestamp"];
    if (!(given instanceof Timestamp)) {
      const parsed = typeof given === "string" ? Timestamp.parse(given) : undefined;
      fields["@timestamp"] = parsed ?? Timestamp.now();
      if (!parsed && given !== undefined && given !== null) {
        fields["_@timestamp"] = given;
        event.tag("_timestampparsefailure");
      }
    }
    if (fields["@version"] === undefined) fields["@version"] = "1";
    const metadata = fields["@metadata"];
    if (metadata !== undefined && isMap(metadata)) {
      event.metadata = metadata;
      event.fields["@metadata"] = undefined;
    }
    return event;
  }

  /** The identity, which is the document id unless a pipeline sets one. Its format must never change. */
  get id(): string {
    return `${this.origin.key}-${this.ordinal}${this.lineage}`;
  }

  get timestamp(): Timestamp | undefined {
    const value = this.fields["@timestamp"];
    return value instanceof Timestamp ? value : undefined;
  }

  /** Adds a tag unless the event has it. */
  tag(name: string): void {
    const tags = this.fields.tags;
    if (tags === undefined || tags === null) this.fields.tags = [name];
    else if (!Array.isArray(tags)) this.fields.tags = tags === name ? [name] : [tags, name];
    else if (!tags.includes(name)) tags.push(name);
  }

  /** Drops the event on purpose. */
  cancel(): void {
    this.cancelled = true;
  }

  /** A deep copy with an identity of its own, which is the same on every retry. It takes `fields` over, if given. */
  copy(fields: Fields = cloneValue(this.toMap())): Event {
    const copy = new Event(fields, this.origin, this.ordinal);
    copy.metadata = this.metadata && cloneValue(this.metadata);
    copy.lineage = `${this.lineage}.${this.copies++}`;
    return copy;
  }

  /** The event as a linked pipeline gets it, with `part` added to its identity. With `isLast`, it takes the fields over. */
  crossing(part: string, isLast: boolean): Event {
    const next = new Event(isLast ? this.fields : cloneValue(this.toMap()), this.origin, this.ordinal);
    next.metadata = isLast ? this.metadata : this.metadata && cloneValue(this.metadata);
    next.lineage = this.lineage + part;
    return next;
  }

  /** The fields as an object, without `@metadata`. Nested values are shared with the event. */
  toMap(): Fields {
    const map: Fields = {};
    for (const [name, value] of Object.entries(this.fields)) if (value !== undefined) setOwn(map, name, value);
    return map;
  }
}
