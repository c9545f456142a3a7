import type { Json } from "../../core/event/value.ts";
import { type Batch, whenDecoded } from "../../core/pipeline/batch.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import type { Plan } from "../../core/pipeline/input.ts";
import { Shares } from "../../core/pipeline/shares.ts";
import { asCompleted, merged } from "../../support/concurrency.ts";
import type { ErrorKind } from "../../support/errors.ts";
import { type App, watchOf } from "../app.ts";
import { explain } from "../report.ts";
import type { Entry } from "../schedule/entry.ts";
import { TASK } from "../schedule/policy.ts";
import type { Taken } from "./hold.ts";

const PARALLEL_FETCHES = 16;

export type Failure = { readonly kind: ErrorKind; readonly message: string };

/** A slice, with its index among the shares. It has a result once it has been read to its end. */
export type SliceRead = { readonly slice: Json; readonly share: number; result?: Json; bytes: number };

/** A unit that the task has reached. */
export interface UnitRead {
  readonly unit: string;
  /** The cursor that it was planned from. */
  stored?: Stored<Json>;
  /** Set if there was nothing to read. Such a plan may still change the cursor. */
  emptyPlan?: Pick<Plan<Json, Json>, "cursor" | "isLost">;
  readonly slices: SliceRead[];
  failure?: Failure;
}

/** Reads a portion's units, and notes how each went. One unit's trouble stops no other. */
export class Reader {
  readonly units: UnitRead[] = [];
  readonly shares = new Shares();
  readonly #taken: Taken;
  #unpackedBytes = 0;

  constructor(taken: Taken) {
    this.#taken = taken;
  }

  /** Ends early when the task has had its fill. The units that it has not reached stay due. */
  async *batches(): AsyncGenerator<Batch, void> {
    const { app, feed, entries } = this.#taken;
    await feed.pipeline.started(feed.input.instance);
    const cursors = await feed.cursors.units.getEach(entries.map(({ unit }) => unit));
    const fetchUntilMs = Date.now() + TASK.fetchingMs;
    const planned = asCompleted(entries, PARALLEL_FETCHES, async (entry) =>
      Date.now() > fetchUntilMs || app.host.signal.aborted ? undefined : this.#plan(entry, cursors.get(entry.unit)),
    );
    for await (const [{ unit }, outcome] of planned) {
      if (outcome.status === "rejected") this.units.push({ unit, slices: [], failure: failureOf(app, outcome.reason) });
      else if (outcome.value) yield* this.#read(unit, outcome.value);
      if (this.#unpackedBytes >= TASK.mostBytes) return;
    }
  }

  /** Undefined if another worker has just moved the cursor. */
  async #plan(entry: Entry, found: Stored<Json> | Error | undefined): Promise<Planned | undefined> {
    if (found instanceof Error) throw found;
    const { unit } = entry;
    const { input, cursors } = this.#taken.feed;
    const attempt = { expectedBytes: entry.bytes, mostBytes: entry.sliceBytes, isRetry: entry.failures > 0 };
    const plan = await input.instance.plan(unit, found?.value, cursors, attempt);
    if (plan.slices.length === 0 || plan.cursor === undefined) return { plan, stored: found };
    // It may record what the slices use, such as a point in time, which a later try must find.
    if (plan.cursor === null) return !found || (await cursors.units.delete(unit, found.etag)) ? { plan } : undefined;
    const etag = await cursors.units.put(unit, plan.cursor, found?.etag);
    return etag === undefined ? undefined : { plan, stored: { name: unit, value: plan.cursor, etag } };
  }

  async *#read(unit: string, { plan, stored }: Planned): AsyncGenerator<Batch, void> {
    const watch = watchOf(this.#taken.feed);
    const mayGrow = !watch?.isOld?.(unit);
    const slices = plan.slices.map((slice): SliceRead => ({ slice, share: this.shares.add(mayGrow), bytes: 0 }));
    const emptyPlan = slices.length === 0 ? { cursor: plan.cursor, isLost: plan.isLost } : undefined;
    const read: UnitRead = { unit, stored, slices, emptyPlan };
    this.units.push(read);
    yield* merged(slices.map((slice) => this.#readSlice(read, slice)));
  }

  async *#readSlice(read: UnitRead, slice: SliceRead): AsyncGenerator<Batch, void> {
    const assign = ({ events, rejects }: Batch): void => {
      for (const { origin } of events) this.shares.assign(origin, slice.share);
      for (const { record } of rejects) this.shares.assign(record.origin, slice.share);
    };
    let batches: ReturnType<Taken["feed"]["input"]["instance"]["read"]> | undefined;
    try {
      batches = this.#taken.feed.input.instance.read(read.unit, slice.slice);
      let next = await batches.next();
      for (; !next.done; next = await batches.next()) {
        this.#unpackedBytes += next.value.bytes ?? 0;
        yield whenDecoded(next.value, assign);
      }
      slice.result = next.value.result;
      slice.bytes = next.value.bytesRead;
    } catch (error) {
      read.failure ??= failureOf(this.#taken.app, error);
    } finally {
      // Lets the input release what it holds, if the task has failed meanwhile.
      await batches?.return({ result: null, bytesRead: 0 });
    }
  }
}

type Planned = { readonly plan: Plan<Json, Json>; readonly stored?: Stored<Json> };

export function failureOf(app: App, error: unknown): Failure {
  const { kind, message } = explain(app, error);
  return { kind, message };
}

/** Why the unit was not delivered whole: it could not be read, or an output has held its events. */
export function failureOfUnit({ failure, slices }: UnitRead, shares: Shares): Failure | undefined {
  const [reason] = slices.flatMap(({ share }) => shares.all[share]?.held ?? []);
  return failure ?? (reason === undefined ? undefined : { kind: "unavailable", message: reason });
}
