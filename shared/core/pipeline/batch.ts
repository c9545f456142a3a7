import { type ErrorKind, LogflumeError, messageOf } from "../../support/errors.ts";
import { memoize } from "../../support/lazy.ts";
import type { Logger } from "../../support/log.ts";
import { Event, type Origin } from "../event/event.ts";
import type { Fields } from "../event/value.ts";
import type { Decoder, RecordSink } from "./codec.ts";

export interface RawRecord {
  readonly text: string;
  readonly origin: Origin;
  /** The header in force, for a format that has one. */
  readonly header?: string;
  /** The ordinal of its first event, when the record is a part of a larger one. */
  readonly firstOrdinal?: number;
  /** Why its text may be misread. */
  readonly warning?: string;
}

export type Warn = (cause: string, origin: Origin) => void;

/** Logs each cause at its first place in a source, and not for every record. */
export function warnOnce(log: Logger): Warn {
  const firstOf = memoize((_key: string) => ({ isLogged: false }));
  return (cause, origin) => {
    const first = firstOf(`${origin.source}\n${cause}`);
    if (!first.isLogged) log.warn(cause, { source: origin.source, position: origin.position });
    first.isLogged = true;
  };
}

/** Input that could not become an event. */
export interface Reject {
  readonly record: RawRecord;
  readonly kind: ErrorKind;
  readonly reason: string;
}

/** What an input hands to the engine: a few hundred to a few thousand events. */
export interface Batch {
  readonly events: Event[];
  readonly rejects: readonly Reject[];
  /** The first reason why one of its records may be misread, for the status. */
  readonly warning?: { readonly cause: string; readonly origin: Origin } | undefined;
  /** About how long its records are. A heavy batch should decode them only when `events` is first asked for. */
  readonly bytes?: number;
  /** The same events again, untouched by filters. Called only when a dead letter needs its original. */
  reread(): Event[] | Promise<Event[]>;
}

/** The events of a batch take some fifty times its bytes, so from this size on it waits its turn for memory. */
export const HEAVY_BYTES = 2 ** 20;

/** The batch that `decode` gives, with its size. A heavy one is not decoded until its events are asked for. */
export function sizedBatch(bytes: number, decode: () => Batch): Batch {
  if (bytes < HEAVY_BYTES) return { ...decode(), bytes };
  let batch: Batch | undefined;
  const decoded = (): Batch => {
    batch ??= decode();
    return batch;
  };
  return {
    bytes,
    get events() {
      return decoded().events;
    },
    get rejects() {
      return decoded().rejects;
    },
    get warning() {
      return decoded().warning;
    },
    reread: () => decoded().reread(),
  };
}

/** The batch, which `inspect` is shown once it has been decoded. That keeps a heavy one undecoded until its turn. */
export function whenDecoded(batch: Batch, inspect: (batch: Batch) => void): Batch {
  return sizedBatch(batch.bytes ?? 0, () => {
    inspect(batch);
    const { events, rejects, warning } = batch;
    return { events, rejects, warning, reread: () => batch.reread() };
  });
}

class Collector implements RecordSink {
  readonly events: Event[] = [];
  readonly rejects: Reject[] = [];
  warning: Batch["warning"];
  #record!: RawRecord;
  #ordinal = 0;
  readonly #warn: Warn | undefined;

  constructor(warn: Warn | undefined) {
    this.#warn = warn;
  }

  take(decoder: Decoder, record: RawRecord): void {
    this.#record = record;
    this.#ordinal = record.firstOrdinal ?? 0;
    if (record.warning) this.warn(record.warning);
    try {
      decoder.decode(record.text, this, record.header);
    } catch (error) {
      this.reject(error instanceof LogflumeError ? error.kind : "malformed", messageOf(error), record.text);
    }
  }

  add(fields: Fields): void {
    this.events.push(Event.from(fields, this.#record.origin, this.#ordinal++));
  }

  skip(): void {
    this.#ordinal++;
  }

  warn(cause: string): void {
    this.warning ??= { cause, origin: this.#record.origin };
    this.#warn?.(cause, this.#record.origin);
  }

  reject(kind: ErrorKind, reason: string, original: string): void {
    const { origin, header } = this.#record;
    this.rejects.push({ record: { text: original, origin, header, firstOrdinal: this.#ordinal++ }, kind, reason });
  }
}

/** Decodes records into a batch. `extend` adds the input's own fields to each event. */
export function decodeBatch(
  decoder: Decoder,
  records: readonly RawRecord[],
  extend?: (event: Event) => void,
  warn?: Warn,
): Batch {
  const collector = new Collector(warn);
  for (const record of records) collector.take(decoder, record);
  if (extend) for (const event of collector.events) extend(event);
  return {
    events: collector.events,
    rejects: collector.rejects,
    warning: collector.warning,
    reread: () => decodeBatch(decoder, records, extend).events,
  };
}
