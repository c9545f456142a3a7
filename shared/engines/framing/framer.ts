import { isAscii } from "node:buffer";
import type { ErrorKind } from "../../support/errors.ts";
import { detectEncoding } from "../../support/text-file.ts";
import { type Alphabet, alphabetOf, mayShowEncodingLater } from "./encoding.ts";
import { jsonCutter } from "./json.ts";
import { lineCutter } from "./lines.ts";
import { type Cut, type Cutter, type Ending, itemHeader, type Position, type Rules, START } from "./rules.ts";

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
const NOTHING = Buffer.alloc(0);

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
  #reading: { alphabet: Alphabet; cut: Cutter } | undefined;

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
    const reading = this.#reading ?? this.#begin(ending);
    if (!reading) return [];
    const { alphabet, cut } = reading;
    const { decoder } = this.#rules;
    const bytes = this.#joined();
    const narrowed = alphabet.narrow(bytes);
    // Records sliced from one string are quick to make, but each keeps the whole of it alive.
    const whole = !this.#keepsBytes && narrowed === bytes && isAscii(bytes) ? alphabet.decode(bytes) : undefined;
    const ascii = whole?.length === bytes.length ? whole : undefined;
    const frames: Frame[] = [];
    let [at, state] = [0, this.position.state];
    let [lastAt, lastState] = [at, state];
    for (let step = cut(narrowed, at, state, ending); step; step = cut(narrowed, at, state, ending)) {
      const frame = step.start < 0 ? undefined : this.#frame(step, bytes, alphabet, ascii);
      if (frame) [lastAt, lastState] = [at, state];
      const header = frame && !frame.fault ? decoder.readHeader?.(frame.text, state.header) : undefined;
      if (frame && header === undefined) frames.push(frame);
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

  #begin(ending: Ending): { alphabet: Alphabet; cut: Cutter } | undefined {
    if (this.position.offset === 0) {
      if (ending === "open" && mayShowEncodingLater(this.#joined())) return undefined;
      const found = detectEncoding(this.#joined());
      this.#advance(found?.markLength ?? 0, found ? { encoding: found.encoding } : {});
    }
    const { decoder, envelope, maxRecordBytes } = this.#rules;
    const marks = decoder.delimiter + (decoder.quoting ? decoder.quoting.quote + decoder.quoting.separator : "");
    const alphabet = alphabetOf(this.position.state.encoding ?? decoder.charset, marks);
    const limit = Math.floor(maxRecordBytes / alphabet.width);
    const cut =
      decoder.framing === "json" ? jsonCutter(envelope, alphabet, limit) : lineCutter(decoder, alphabet, limit);
    this.#reading = { alphabet, cut };
    return this.#reading;
  }

  #frame({ start, end, state, kind }: Cut, pending: Buffer, alphabet: Alphabet, ascii: string | undefined): Frame {
    const { envelope, maxRecordBytes } = this.#rules;
    const bytes = ascii === undefined ? pending.subarray(start * alphabet.width, end * alphabet.width) : undefined;
    const text = bytes ? alphabet.decode(bytes) : (ascii as string).slice(start, end);
    const listHeader =
      kind === "item" && (state.within === "envelope" && envelope ? itemHeader(envelope) : ARRAY_HEADER);
    return {
      offset: this.position.offset + start * alphabet.width,
      text: kind === "trailer" ? envelope?.head + text : text,
      header: listHeader || state.header,
      bytes: this.#keepsBytes ? bytes : undefined,
      fault:
        kind === "oversized"
          ? { kind: "too_large", reason: `the record is over the limit of ${maxRecordBytes} bytes` }
          : undefined,
    };
  }
}
