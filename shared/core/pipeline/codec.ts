import type { ErrorKind } from "../../support/errors.ts";
import type { ByteWriter } from "../event/byte-writer.ts";
import type { Event } from "../event/event.ts";
import type { Fields } from "../event/value.ts";

/** Takes what a decoder finds in one record. Each call takes the next ordinal, so identities do not shift. */
export interface RecordSink {
  add(fields: Fields): void;
  /** Takes an ordinal and gives nothing, for a part of the record that another event stands for. */
  skip(): void;
  /** Makes a dead letter. `original` is a record of its own, which a replay decodes again. */
  reject(kind: ErrorKind, reason: string, original: string): void;
  /** Says why the record may be misread, and which setting cures that. Each text is logged once for a source. */
  warn(cause: string): void;
}

/** Inputs cut bytes into records; a decoder turns one record into events. It keeps no state between records. */
export interface Decoder {
  /** `lines` end at `delimiter`. `json` records are top-level JSON values, or the items of a `records` array. */
  readonly framing: "lines" | "json";
  /** With `\n`, a `\r` before it is dropped too. */
  readonly delimiter: string;
  /** A byte-order mark overrides it. */
  readonly charset: string;
  /** Whether each event gets its record's text in `[event][original]`. */
  readonly keepsOriginal?: boolean;
  /** For a format with header lines: the header from here on if `record` is one, else undefined. */
  readHeader?(record: string, header: string | undefined): string | undefined;
  /** Throwing makes the whole record a dead letter. */
  decode(record: string, sink: RecordSink, header: string | undefined): void;
}

export interface Codec {
  readonly decoder?: Decoder;
  /** Writes the event, with the delimiter if the format has one. */
  encode?(event: Event, writer: ByteWriter): void;
}
