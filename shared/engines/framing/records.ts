import type { Event, Origin } from "../../core/event/event.ts";
import { type Batch, decodeBatch, type RawRecord, type Warn } from "../../core/pipeline/batch.ts";
import type { Decoder } from "../../core/pipeline/codec.ts";
import { type ErrorKind, LogflumeError } from "../../support/errors.ts";
import { type Frame, Framer } from "./framer.ts";
import { type FramedDecoder, MAX_RECORD_BYTES, RECORDS_ENVELOPE, type Rules } from "./rules.ts";

/** Starts the header of a record of which only the start was kept, so that a replay never takes that for all of it. */
const FAULT_MARK = "\0fault ";

export function toRecord({ text, header, fault, warning }: Frame, origin: Origin): RawRecord {
  return { text, origin, header: fault ? `${FAULT_MARK}${fault.kind} ${fault.reason}` : header, warning };
}

/** `decodeBatch` for records from `toRecord`: one that framing found at fault becomes a dead letter. */
export function decodeRecords(
  decoder: Decoder,
  records: readonly RawRecord[],
  extend?: (event: Event) => void,
  warn?: Warn,
): Batch {
  const decode: Decoder["decode"] = (text, sink, header) => {
    if (!header?.startsWith(FAULT_MARK)) return decoder.decode(text, sink, header);
    const [kind, ...reason] = header.slice(FAULT_MARK.length).split(" ");
    throw new LogflumeError(kind as ErrorKind, reason.join(" "));
  };
  return decodeBatch({ ...decoder, decode }, records, extend, warn);
}

/** The rules for bytes that are read once, from start to end. */
export function streamRules(decoder: FramedDecoder, maxRecordBytes = MAX_RECORD_BYTES): Rules {
  return { decoder, envelope: decoder.keepsEnvelope ? undefined : RECORDS_ENVELOPE, maxRecordBytes };
}

/** The records of a whole body, for `decodeBatch`. It is in memory already, so no record of it is too large. */
export function frameBuffer(
  decoder: Decoder,
  body: Buffer,
  originOf: (index: number, offset: number) => Origin,
): RawRecord[] {
  const framer = new Framer(streamRules(decoder, Number.MAX_SAFE_INTEGER));
  const frames = [...framer.push(body), ...framer.flush("end")];
  return frames.map((frame, index) => toRecord(frame, originOf(index, frame.offset)));
}
