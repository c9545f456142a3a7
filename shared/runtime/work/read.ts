import type { Json } from "../../core/event/value.ts";
import { type Batch, whenDecoded } from "../../core/pipeline/batch.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import type { Plan } from "../../core/pipeline/input.ts";
import { Shares } from "../../core/pipeline/shares.ts";
import { asCompleted, merged } from "../../support/concurrency.ts";
import { type ErrorKind, kindOf, messageOf } from "../../support/errors.ts";
import { watchOf } from "../app.ts";
import type { Entry } from "../schedule/entry.ts";
import { mostBytesOf, TASK } from "../schedule/policy.ts";
import type { Held } from "./hold.ts";

const PARALLEL_FETCHES = 16;

export type Failure = { readonly kind: ErrorKind; readonly message: string };

/** A slice, with its index among the shares. It has a result once it has been read to its end. */
export type SliceRead = { readonly slice: Json; readonly share: number; result?: Json; bytes: number };

/** A unit that the task has reached. */
export interface UnitRead {
  readonly unit: string;
  /** The cursor that it was planned from. */
  stored?: Stored<Json>;
  /** For a plan without slices, its verdict. */
  idle?: Pick<Plan<Json, Json>, "cursor" | "isLost">;
  readonly slices: SliceRead[];
  failure?: Failure;
}

/** Reads a portion's units, and notes how each went. One unit's trouble stops no other. */
export class Reader {
  readonly units: UnitRead[] = [];
  readonly shares = new Shares();
  readonly #held: Held;
  #unpackedBytes = 0;

  constructor(held: Held) {
    this.#held = held;
  }

  /** Ends early when the task has had its fill. The units that it has not reached stay due. */
  async *batches(): AsyncGenerator<Batch, void> {
    const { app, feed, entries } = this.#held;
    await feed.pipeline.started(feed.input.instance);
    const cursors = await feed.cursors.units.getEach(entries.map(({ unit }) => unit));
    const fetchUntilMs = Date.now() + TASK.fetchingMs;
    const planned = asCompleted(entries, PARALLEL_FETCHES, async (entry) =>
      Date.now() > fetchUntilMs || app.host.signal.aborted ? undefined : this.#plan(entry, cursors.get(entry.unit)),
    );
    for await (const [{ unit }, outcome] of planned) {
      if (outcome.status === "rejected") this.units.push({ unit, slices: [], failure: failureOf(outcome.reason) });
      else if (outcome.value) yield* this.#read(unit, outcome.value);
      if (this.#unpackedBytes >= TASK.mostBytes) return;
    }
  }

  /** Undefined if another worker has just moved the cursor. */
  async #plan(entry: Entry, found: Stored<Json> | Error | undefined): Promise<Planned | undefined> {
    if (found instanceof Error) throw found;
    const { unit } = entry;
    const { input, cursors } = this.#held.feed;
    const bytes = { expected: entry.bytes, most: mostBytesOf(entry) };
    const plan = await input.instance.plan(unit, found?.value, cursors, bytes);
    if (plan.slices.length === 0 || plan.cursor === undefined) return { plan, stored: found };
    // The slices depend on this cursor, so it is stored before they are read.
    if (plan.cursor === null) return !found || (await cursors.units.delete(unit, found.etag)) ? { plan } : undefined;
    const etag = await cursors.units.put(unit, plan.cursor, found?.etag);
    return etag === undefined ? undefined : { plan, stored: { name: unit, value: plan.cursor, etag } };
  }

  async *#read(unit: string, { plan, stored }: Planned): AsyncGenerator<Batch, void> {
    const watch = watchOf(this.#held.feed);
    const mayGrow = !watch?.isOld?.(unit);
    const slices = plan.slices.map((slice): SliceRead => ({ slice, share: this.shares.add(mayGrow), bytes: 0 }));
    const idle = slices.length === 0 ? { cursor: plan.cursor, isLost: plan.isLost } : undefined;
    const read: UnitRead = { unit, stored, slices, idle };
    this.units.push(read);
    yield* merged(slices.map((slice) => this.#readSlice(read, slice)));
  }

  async *#readSlice(read: UnitRead, slice: SliceRead): AsyncGenerator<Batch, void> {
    const assign = ({ events, rejects }: Batch): void => {
      for (const { origin } of events) this.shares.assign(origin, slice.share);
      for (const { record } of rejects) this.shares.assign(record.origin, slice.share);
    };
    let batches: ReturnType<Held["feed"]["input"]["instance"]["read"]> | undefined;
    try {
      batches = this.#held.feed.input.instance.read(read.unit, slice.slice);
      let next = await batches.next();
      for (; !next.done; next = await batches.next()) {
        this.#unpackedBytes += next.value.bytes ?? 0;
        yield whenDecoded(next.value, assign);
      }
      slice.result = next.value.result;
      slice.bytes = next.value.bytesRead;
    } catch (error) {
      read.failure ??= failureOf(error);
    } finally {
      // Lets the input release what it holds, if the task has failed meanwhile.
      await batches?.return({ result: null, bytesRead: 0 });
    }
  }
}

type Planned = { readonly plan: Plan<Json, Json>; readonly stored?: Stored<Json> };

export const failureOf = (error: unknown): Failure => ({ kind: kindOf(error), message: messageOf(error) });

/** Why the unit was not delivered whole: it could not be read, or an output has held its events. */
export function failureOfUnit({ failure, slices }: UnitRead, shares: Shares): Failure | undefined {
  const held = slices.map(({ share }) => shares.all[share]?.held).find(Boolean);
  return failure ?? (held ? { kind: "unavailable", message: held } : undefined);
}
