import type { Event } from "../../core/event/event.ts";
import { type PackedBatch, type PackedEvent, packBatch, packEvent, unpackBatch } from "../../core/event/pack.ts";
import type { Batch } from "../../core/pipeline/batch.ts";
import { admit, bury, type Delivery, makeRoom } from "../../core/pipeline/deliver.ts";
import type { Shares } from "../../core/pipeline/shares.ts";
import type { Taken } from "./hold.ts";

/** Inputs give small batches; each blob costs two storage calls a stage, so it holds several. */
export const EVENTS_PER_PART = 5000;
/** A part stays whole through the stages, so its records' size bounds it too, the more if a split may multiply them. */
const BYTES_PER_PART = { usual: 2 ** 22, beforeSplit: 2 ** 17 };

/** `shares` has the index of each event's share. */
type Part = PackedBatch & { readonly shares: readonly number[] };

/** The blobs that hold one portion's events between checkpointed stages. */
export class StagedParts {
  readonly #taken: Taken;
  readonly #prefix: string;

  constructor(taken: Taken, prefix: string) {
    this.#taken = taken;
    this.#prefix = prefix;
  }

  async #write(name: string, value: unknown): Promise<void> {
    await this.#taken.app.documents.write(`${this.#prefix}/${name}`, value);
  }

  #read<T>(name: string): Promise<T> {
    return this.#taken.app.documents.read<T>(`${this.#prefix}/${name}`);
  }

  note<T>(stage: number, value: T): Promise<void> {
    return this.#write(`${stage}`, value);
  }

  noted<T>(stage: number): Promise<T> {
    return this.#read(`${stage}`);
  }

  store(stage: number, part: number, events: readonly Event[], shares: Shares): Promise<void> {
    const stored: Part = { ...packBatch(events), shares: events.map(({ origin }) => shares.indexOf(origin)) };
    return this.#write(`${stage}-${part}`, stored);
  }

  async load(stage: number | "original", part: number, shares?: Shares): Promise<Event[]> {
    const stored = await this.#read<Part>(`${stage}-${part}`);
    const events = unpackBatch(stored);
    if (shares) for (const [at, { origin }] of events.entries()) shares.assign(origin, stored.shares[at] ?? 0);
    return events;
  }

  /** The events as the input gave them. They are stored apart only if the input's common options change them. */
  originals(part: number): Promise<Event[]> {
    return this.load(this.#taken.feed.input.decorate ? "original" : 0, part);
  }

  /** Stores what the input gives as stage 0. Returns the number of parts. */
  async fill(delivery: Delivery, batches: AsyncIterable<Batch>): Promise<number> {
    const { input, pipeline } = this.#taken.feed;
    const mostBytes = BYTES_PER_PART[pipeline.copying ? "beforeSplit" : "usual"];
    const events: Event[] = [];
    const originals: PackedEvent[] = [];
    let parts = 0;
    const store = async (): Promise<void> => {
      if (input.decorate) await this.#write(`original-${parts}`, { texts: [], events: originals.splice(0) });
      await this.store(0, parts++, events.splice(0), delivery.run.shares as Shares);
    };
    const add = async (batch: Batch): Promise<void> => {
      const { rejects, warning, reread } = batch;
      const fitting = Math.ceil((mostBytes * batch.events.length) / (batch.bytes || 1));
      const size = Math.min(EVENTS_PER_PART, fitting || EVENTS_PER_PART);
      for (let from = 0; from === 0 || from < batch.events.length; from += size) {
        const piece = {
          events: batch.events.slice(from, from + size),
          rejects: from === 0 ? rejects : [],
          warning,
          reread,
        };
        if (input.decorate) for (const event of piece.events) originals.push(packEvent(event));
        const admitted = await admit(delivery, piece);
        await bury(delivery, admitted.letters);
        events.push(...admitted.events);
        if (events.length >= size) await store();
      }
    };
    for await (const batch of batches) {
      const release = await makeRoom(delivery, batch);
      await add(batch).finally(release);
    }
    if (events.length > 0) await store();
    return parts;
  }
}
