import { randomUUID } from "node:crypto";
import { addTally, emptyTally, type Tally } from "../../core/pipeline/tally.ts";
import type { ErrorKind } from "../../support/errors.ts";
import type { Partition } from "./partition.ts";
import { readRow, writeRow } from "./rows.ts";
import { deleteRows } from "./transactions.ts";

export interface LastError {
  readonly at: string;
  readonly unit: string;
  readonly kind: ErrorKind;
  readonly message: string;
}

const MINUTE_MS = 60_000;
/** A process notes that it is sweeping no more often than this. */
export const SWEEP_NOTE_MS = 3 * MINUTE_MS;
const minuteKey = (ms: number): string => `minute-${new Date(ms).toISOString().slice(0, 16)}`;

/** One input's figures for the status page. Each process has its own row for each minute, so writers never collide. */
export class CounterStore {
  readonly #partition: () => Promise<Partition>;
  readonly #writer = randomUUID();
  #current = { minuteMs: 0, tally: emptyTally() };
  #sweepNotedMs = 0;
  #writing: Promise<unknown> = Promise.resolve();

  constructor(partition: () => Promise<Partition>) {
    this.#partition = partition;
  }

  async #write(rowKey: string, value: unknown): Promise<void> {
    const partition = await this.#partition();
    await partition.overwrite({ partitionKey: partition.key, rowKey, ...writeRow(value) });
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

  /** The totals of each minute since `sinceMs` in which something happened. */
  async since(sinceMs: number): Promise<Map<number, Tally>> {
    const minutes = new Map<number, Tally>();
    for await (const row of (await this.#partition()).rows(minuteKey(sinceMs), "minute.")) {
      const { minuteMs, tally } = readRow<{ minuteMs: number; tally: Tally }>(row, "a counter");
      minutes.set(minuteMs, addTally(minutes.get(minuteMs) ?? emptyTally(), tally));
    }
    return minutes;
  }

  async deleteBefore(ms: number): Promise<void> {
    const partition = await this.#partition();
    for await (const rows of partition.pages("minute-", minuteKey(ms)))
      await deleteRows(
        partition,
        rows.map(({ rowKey }) => rowKey),
      );
  }

  /** Lets the status tell a blob that has just grown from one that nothing is reading. */
  async noteSweep(): Promise<void> {
    if (Date.now() - this.#sweepNotedMs < SWEEP_NOTE_MS) return;
    this.#sweepNotedMs = Date.now();
    await this.#write("last-sweep", this.#sweepNotedMs);
  }

  async lastSweepMs(): Promise<number | undefined> {
    const row = await (await this.#partition()).find("last-sweep");
    return row && readRow(row, "the time of the last sweep");
  }

  setLastError(error: LastError): Promise<void> {
    return this.#write("last-error", error);
  }

  async lastError(): Promise<LastError | undefined> {
    const row = await (await this.#partition()).find("last-error");
    return row && readRow(row, "the last error");
  }
}
