import type { DatabaseSync } from "node:sqlite";
import type { Event } from "../../../core/event/event.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import type { Schedule } from "../../../core/time/schedule.ts";
import { CircuitBreaker } from "../../../support/circuit-breaker.ts";
import { kindOf } from "../../../support/errors.ts";
import { type Loader, runLoader } from "./loader.ts";
import type { Enrich, Lookup } from "./lookup.ts";
import { createIndex, createTable, openLocalDatabase, type Table } from "./tables.ts";

export interface Plan {
  readonly tables: readonly Table[];
  readonly loaders: readonly Loader[];
  readonly lookups: readonly Lookup[];
  readonly schedule: Schedule | undefined;
}

type Context = Pick<PluginContext, "id" | "log" | "signal">;

/** The filter itself: the local tables, loaded when their time has come, and the lookups on them. */
export class LocalCopy {
  readonly #plan: Plan;
  readonly #context: Context;
  readonly #breaker: CircuitBreaker;
  #current: { database: DatabaseSync; lookups: Enrich[] } | undefined;
  #dueAt = 0;
  #refreshing: Promise<void> | undefined;

  constructor(plan: Plan, context: Context) {
    this.#plan = plan;
    this.#context = context;
    this.#breaker = new CircuitBreaker(`the load of ${context.id}`, context.log);
  }

  beforeBatch(): Promise<void> | undefined {
    if (Date.now() < this.#dueAt) return undefined;
    this.#refreshing ??= this.#refresh().finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  filter(event: Event): Outcome {
    if (!this.#current) {
      for (const { fail } of this.#plan.lookups) fail(event, "its tables have not been loaded");
      return "failed";
    }
    let outcome: Outcome = "matched";
    for (const enrich of this.#current.lookups) if (!enrich(event)) outcome = "failed";
    return outcome;
  }

  async close(): Promise<void> {
    await this.#refreshing?.catch(() => {});
    this.#current?.database.close();
    this.#current = undefined;
  }

  /** A failed load stays due, and the breaker spaces out the attempts. */
  async #refresh(): Promise<void> {
    try {
      await this.#breaker.run(() => this.#load());
      this.#dueAt = this.#plan.schedule?.nextAfter(Date.now()) ?? Number.POSITIVE_INFINITY;
    } catch (error) {
      const kind = kindOf(error);
      // A mistake that no load has got past would leave every event without its lookups, so the events wait.
      const canGoOn = this.#current !== undefined || kind === "unavailable" || kind === "too_large";
      if (!canGoOn) throw error;
    }
  }

  /** Fills a new database, so that lookups see the old copy or the new one, and never a part of either. */
  async #load(): Promise<void> {
    const { tables, loaders, lookups } = this.#plan;
    const database = openLocalDatabase();
    let unwanted: DatabaseSync | undefined = database;
    try {
      for (const table of tables) createTable(database, table);
      database.exec("BEGIN");
      for (const loader of loaders) await runLoader(loader, database, this.#context);
      for (const table of tables) createIndex(database, table);
      database.exec("COMMIT");
      const loaded = { database, lookups: lookups.map((lookup) => lookup.prepare(database)) };
      unwanted = this.#current?.database;
      this.#current = loaded;
    } finally {
      unwanted?.close();
    }
  }
}
