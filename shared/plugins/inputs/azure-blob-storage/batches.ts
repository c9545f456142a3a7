import { createHash, type Hash } from "node:crypto";
import type { Origin } from "../../../core/event/event.ts";
import { type Batch, type RawRecord, sizedBatch } from "../../../core/pipeline/batch.ts";
import type { Frame } from "../../../engines/framing/framer.ts";
import { toRecord } from "../../../engines/framing/records.ts";
import type { Place } from "./cursor.ts";
import type { Format } from "./formats.ts";

/** Larger batches outlive the young generation and the processor's cache; smaller ones make more requests. */
const EVENTS_PER_BATCH = 500;
/** About that many flow tuples. */
const FIRST_BATCH_CHARACTERS = 2 ** 15;
const MOST_BATCH_CHARACTERS = 2 ** 21;

export const startKey = (source: string, offset: number): Hash => createHash("sha256").update(`${source}\n${offset}\n`);
export const finishKey = (key: Hash, bytes: Buffer | string): string =>
  key.update(bytes).digest("base64url").slice(0, 22);

/** A record's identity. Every document id starts with it, so this recipe must never change. */
export const recordKey = (source: string, offset: number, bytes: Buffer | string): string =>
  finishKey(startKey(source, offset), bytes);

class BlobOrigin implements Origin {
  readonly key: string;
  readonly source: string;
  readonly #offset: number;

  constructor(source: string, { offset, bytes, text }: Frame) {
    this.key = recordKey(source, offset, bytes ?? text);
    this.source = source;
    this.#offset = offset;
  }

  get position(): string {
    return `byte ${this.#offset}`;
  }
}

/** Gathers a blob's frames into batches of about the same number of events, however many a record holds. */
export class Batcher {
  /** The key of the last frame that it was given. */
  lastKey: string | undefined;
  /** Records that end by here are passed over. */
  skipTo: number;
  readonly source: string;
  readonly #format: Format;
  readonly #sent: string | undefined;
  #records: RawRecord[] = [];
  #characters = 0;
  #target = FIRST_BATCH_CHARACTERS;

  /** `source` is `account/container/name`. */
  constructor(source: string, format: Format, { skipTo = 0, sent }: Place) {
    this.source = source;
    this.#format = format;
    this.skipTo = skipTo;
    this.#sent = sent;
  }

  /** Whether `frame` has yet to be delivered. */
  isNew(frame: Frame): boolean {
    return !this.#isSkipped(frame) && new BlobOrigin(this.source, frame).key !== this.#sent;
  }

  #isSkipped({ offset, bytes }: Frame): boolean {
    return this.skipTo > 0 && offset + (bytes?.length ?? 0) <= this.skipTo;
  }

  *add(frames: readonly Frame[]): Generator<Batch> {
    for (const frame of frames) {
      if (this.#isSkipped(frame)) continue;
      const origin = new BlobOrigin(this.source, frame);
      this.lastKey = origin.key;
      if (origin.key === this.#sent) continue;
      this.#records.push(toRecord(frame, origin));
      this.#characters += frame.text.length;
      if (this.#characters >= this.#target || this.#records.length >= EVENTS_PER_BATCH) yield* this.flush();
    }
  }

  *flush(): Generator<Batch> {
    if (this.#records.length === 0) return;
    const [records, characters] = [this.#records, this.#characters];
    this.#records = [];
    this.#characters = 0;
    yield sizedBatch(characters, () => {
      const batch = this.#format.decode(records);
      const perEvent = characters / Math.max(1, batch.events.length + batch.rejects.length);
      this.#target = Math.min(MOST_BATCH_CHARACTERS, Math.max(1, perEvent) * EVENTS_PER_BATCH);
      return batch;
    });
  }
}
