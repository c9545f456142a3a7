import { randomUUID } from "node:crypto";
import { odata } from "@azure/data-tables";
import { addTally, emptyTally, type Tally } from "../../core/pipeline/tally.ts";
import { digest } from "../../support/digest.ts";
import type { ErrorKind } from "../../support/errors.ts";
import { unless } from "../../support/errors.ts";
import type { StateAccount } from "./account.ts";
import { type Row, readRow, writeRow } from "./rows.ts";

export interface LastError {
  readonly at: string;
  readonly unit: string;
  readonly kind: ErrorKind;
  readonly message: string;
}

const MINUTE_MS = 60_000;
const minuteKey = (ms: number): string => `minute-${new Date(ms).toISOString().slice(0, 16)}`;

/** One input's figures for the status page. Each process has its own row for each minute, so writers never collide. */
export class CounterStore {
  readonly #account: () => Promise<StateAccount>;
  readonly #partition: string;
  readonly #writer = randomUUID();
  #current = { minuteMs: 0, tally: emptyTally() };
  #writing: Promise<unknown> = Promise.resolve();

  constructor(account: () => Promise<StateAccount>, pipeline: string, source: string) {
    this.#account = account;
    this.#partition = digest(pipeline, source);
  }

  async #write(rowKey: string, value: unknown): Promise<void> {
    const table = await (await this.#account()).table("counters");
    await table.upsertEntity({ partitionKey: this.#partition, rowKey, ...writeRow(value) }, "Replace");
  }

  async add(tally: Tally, nowMs = Date.now()): Promise<void> {
    const minuteMs = nowMs - (nowMs % MINUTE_MS);
    if (this.#current.minuteMs !== minuteMs) this.#current = { minuteMs, tally: emptyTally() };
    const current = this.#current;
    addTally(current.tally, tally);
    // One at a time, or an older total could land last.
    const write = this.#writing.then(() => this.#write(`${minuteKey(minuteMs)}-${this.#writer}`, current));
    this.#writing = write.catch(() => {});
    await write;
  }

  async *#minutes(from: string, to: string): AsyncGenerator<Row> {
    const filter = odata`PartitionKey eq ${this.#partition} and RowKey ge ${from} and RowKey lt ${to}`;
    yield* (await (await this.#account()).table("counters")).listEntities<Row>({ queryOptions: { filter } });
  }

  /** The totals of each minute since `sinceMs` in which something happened. */
  async since(sinceMs: number): Promise<Map<number, Tally>> {
    const minutes = new Map<number, Tally>();
    for await (const row of this.#minutes(minuteKey(sinceMs), "minute.")) {
      const { minuteMs, tally } = readRow<{ minuteMs: number; tally: Tally }>(row, "a counter");
      minutes.set(minuteMs, addTally(minutes.get(minuteMs) ?? emptyTally(), tally));
    }
    return minutes;
  }

  async deleteBefore(ms: number): Promise<void> {
    const table = await (await this.#account()).table("counters");
    for await (const row of this.#minutes("minute-", minuteKey(ms)))
      await unless([404], table.deleteEntity(row.partitionKey, row.rowKey));
  }

  setLastError(error: LastError): Promise<void> {
    return this.#write("last-error", error);
  }

  async lastError(): Promise<LastError | undefined> {
    const table = await (await this.#account()).table("counters");
    const row = await unless([404], table.getEntity<Row>(this.#partition, "last-error"));
    return row && readRow(row, "the last error");
  }
}
