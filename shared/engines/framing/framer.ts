import { isAscii } from "node:buffer";
import { type ErrorKind, LogflumeError, messageOf } from "../../support/errors.ts";
import { type Reading, readingOf } from "./cutters.ts";
import { openFile } from "./opening.ts";
import { type Blocks, type Cut, type Ending, itemHeader, type Position, type Rules, START } from "./rules.ts";

export type Fault = { readonly kind: ErrorKind; readonly reason: string };

/** One record of a file. */
export interface Frame {
  /** Where it starts, in bytes. */
  readonly offset: number;
  readonly text: string;
  readonly header: string | undefined;
  /** Only with the option `keepsBytes`. */
  readonly bytes?: Buffer | undefined;
  /** Why it cannot be decoded. `text` is then at most its start. */
  readonly fault?: Fault | undefined;
  /** Why it may be misread. */
  readonly warning?: string | undefined;
}

export interface FramerOptions {
  readonly from?: Position;
  /** The bytes just before `from`. */
  readonly behind?: Buffer;
  readonly keepsBytes?: boolean;
}

export const BEHIND_BYTES = 256;
/** An unfinished record is scanned again from its start, so a long one is left until it has grown by half. */
const LONG_RECORD = 2 ** 20;
const ARRAY_HEADER = itemHeader({ head: "[", tail: "]" });
const BYTE_ORDER_MARK = 0xfeff;
const NOTHING = Buffer.alloc(0);

/** Carries a warning about text that is not a record. A format with headers makes no event of an empty line. */
const remark = (offset: number, warning: string): Frame => ({ offset, text: "", header: undefined, warning });

function blockFrame(blocks: Blocks, { offset, state }: Position, bytes: Buffer, found: Fault | undefined): Frame {
  const frame = { offset, bytes, header: undefined, text: `${bytes.length} bytes of binary data` };
  if (found) return { ...frame, fault: found };
  try {
    return { ...frame, text: blocks.toText(bytes, state) };
  } catch (error) {
    return {
      ...frame,
      fault: { kind: error instanceof LogflumeError ? error.kind : "malformed", reason: messageOf(error) },
    };
  }
}

/** Cuts bytes into records. However the bytes are split into pushes, or into framers that resume, the frames are the same. */
export class Framer {
  /** Where another framer would resume: after the last record that is certainly whole. */
  position: Position;
  /** The last bytes before `position`. */
  behind: Buffer;
  readonly #rules: Rules;
  readonly #keepsBytes: boolean;
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #unfinishedBytes = 0;
  #reading: Reading | undefined;

  constructor(rules: Rules, { from = START, behind = NOTHING, keepsBytes = false }: FramerOptions = {}) {
    this.#rules = rules;
    this.position = from;
    this.behind = behind;
    this.#keepsBytes = keepsBytes;
  }

  /** The records that `chunk` completes. It keeps a copy of the rest, so the caller may use `chunk` again. */
  push(chunk: Buffer): Frame[] {
    this.#pending.push(chunk);
    this.#pendingBytes += chunk.length;
    const waits = this.#unfinishedBytes > LONG_RECORD && this.#pendingBytes < this.#unfinishedBytes * 1.5;
    const frames = waits && chunk.at(-1) !== 0x0a ? [] : this.flush("open");
    const last = this.#pending.at(-1);
    if (last?.buffer === chunk.buffer) this.#pending.splice(-1, 1, Buffer.from(last));
    return frames;
  }

  /** The records that are left. At the `end`, `position` stays before the last of them, as it may yet turn out longer. */
  flush(ending: Ending): Frame[] {
    const frames: Frame[] = [];
    const reading = this.#reading ?? this.#begin(ending, frames);
    if (!reading) return [];
    const { alphabet, cut } = reading;
    const { decoder } = this.#rules;
    const bytes = this.#joined();
    const narrowed = alphabet.narrow(bytes);
    // Records sliced from one string are quick to make, but each keeps the whole of it alive.
    const isSliced = !this.#keepsBytes && !decoder.blocks && narrowed === bytes && isAscii(bytes);
    const whole = isSliced ? alphabet.decode(bytes) : undefined;
    const ascii = whole?.length === bytes.length ? whole : undefined;
    let [at, state] = [0, this.position.state];
    let [lastAt, lastState] = [at, state];
    for (let step = cut(narrowed, at, state, ending); step; step = cut(narrowed, at, state, ending)) {
      const frame = step.start < 0 ? undefined : this.#frame(step, bytes, reading, ascii);
      if (frame) [lastAt, lastState] = [at, state];
      const header = frame && !frame.fault ? decoder.readHeader?.(frame.text, state.header) : undefined;
      if (frame && header === undefined) frames.push(frame);
      else if (frame?.warning) frames.push(remark(frame.offset, frame.warning));
      at = step.next;
      state = header === undefined ? step.state : { ...step.state, header };
    }
    if (ending === "end") this.#advance(lastAt * alphabet.width, lastState);
    else this.#advance(at * alphabet.width, state);
    return frames;
  }

  #joined(): Buffer {
    if (this.#pending.length !== 1) this.#pending = [Buffer.concat(this.#pending)];
    return this.#pending[0] as Buffer;
  }

  #advance(length: number, state: Position["state"]): void {
    const bytes = this.#joined();
    const passed = bytes.subarray(Math.max(0, length - BEHIND_BYTES), length);
    this.behind = Buffer.concat([this.behind, passed]).subarray(-BEHIND_BYTES);
    this.position = { offset: this.position.offset + length, state };
    this.#pending = length < bytes.length ? [bytes.subarray(length)] : [];
    this.#pendingBytes = this.#unfinishedBytes = bytes.length - length;
  }

  #begin(ending: Ending, frames: Frame[]): Reading | undefined {
    if (this.position.offset === 0) {
      const opening = openFile(this.#rules, this.#joined(), ending);
      if (!opening) return undefined;
      if (opening.warning) frames.push(remark(0, opening.warning));
      this.#advance(opening.offset, opening.state);
    }
    this.#reading = readingOf(this.#rules, this.position.state, () => this.#joined());
    return this.#reading;
  }

  #frame({ start, end, state, kind }: Cut, pending: Buffer, reading: Reading, ascii: string | undefined): Frame {
    const { alphabet, envelope } = reading;
    const { decoder, maxRecordBytes } = this.#rules;
    const offset = this.position.offset + start * alphabet.width;
    const bytes = ascii === undefined ? pending.subarray(start * alphabet.width, end * alphabet.width) : undefined;
    const fault: Fault | undefined =
      kind === "oversized"
        ? { kind: "too_large", reason: `the record is over the limit of ${maxRecordBytes} bytes` }
        : undefined;
    if (decoder.blocks && bytes) return blockFrame(decoder.blocks, { offset, state }, bytes, fault);
    const written = bytes ? alphabet.decode(bytes) : (ascii as string).slice(start, end);
    // Files that were joined keep their byte-order marks, and .NET writes one with each block that it appends.
    const text = written.charCodeAt(0) === BYTE_ORDER_MARK ? written.slice(1) : written;
    const listHeader =
      kind === "item" && (state.within === "envelope" && envelope ? itemHeader(envelope) : ARRAY_HEADER);
    return {
      offset,
      text: kind === "trailer" ? envelope?.head + text : text,
      header: listHeader || state.header,
      bytes: this.#keepsBytes ? bytes : undefined,
      fault,
      warning: bytes && !fault ? alphabet.doubt(bytes, text) : undefined,
    };
  }
}
