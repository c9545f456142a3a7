import { odata, type TableClient, type TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import type { CursorStore, Rows, Stored } from "../../core/pipeline/cursor-store.ts";
import { digest } from "../../support/digest.ts";
import { unless } from "../../support/errors.ts";
import type { StateAccount } from "./account.ts";
import { LOST_RACE, type Row, readRow, writeRow } from "./rows.ts";

const PARALLEL_READS = 16;

/** Named JSON values in one partition. Every write is guarded by an ETag. */
export class RowSet implements Rows {
  readonly #table: () => Promise<TableClient>;
  readonly #partition: string;
  readonly #kind: string;

  constructor(table: () => Promise<TableClient>, partition: string, kind: string) {
    this.#table = table;
    this.#partition = partition;
    this.#kind = kind;
  }

  /** Keys refuse `/`, `#` and more, so the name is hashed, and kept in the row. */
  #key(name: string): string {
    return `${this.#kind}-${digest(name)}`;
  }

  #read<T>(row: Row, name = String(row.name)): Stored<T> {
    return { name, value: readRow(row, `the stored ${this.#kind} of "${name}"`), etag: row.etag ?? "" };
  }

  /** The row that holds `value`, for a transaction. */
  row(name: string, value: Json): Row {
    return { partitionKey: this.#partition, rowKey: this.#key(name), name, ...writeRow(value) };
  }

  async #find(name: string): Promise<Row | undefined> {
    return unless([404], (await this.#table()).getEntity<Row>(this.#partition, this.#key(name)));
  }

  async get<T extends Json>(name: string): Promise<Stored<T> | undefined> {
    const row = await this.#find(name);
    return row && this.#read(row, name);
  }

  /** The values of those `names` that have one. An unreadable row is left out; `get` reports it. */
  async getMany<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T>>> {
    const found = new Map<string, Stored<T>>();
    for (let from = 0; from < names.length; from += PARALLEL_READS) {
      // Point reads, because the service answers a filter with `or` by scanning the partition.
      const reads = names.slice(from, from + PARALLEL_READS).map((name) => this.#getReadable<T>(name));
      for (const stored of await Promise.all(reads)) if (stored) found.set(stored.name, stored);
    }
    return found;
  }

  async #getReadable<T extends Json>(name: string): Promise<Stored<T> | undefined> {
    const row = await this.#find(name);
    return row && this.#readIfPossible(row);
  }

  #readIfPossible<T>(row: Row): Stored<T> | undefined {
    try {
      return this.#read(row);
    } catch {
      return undefined;
    }
  }

  /** Every readable row, page by page, in no useful order. */
  async *list<T extends Json>(): AsyncGenerator<Stored<T>> {
    const filter = odata`PartitionKey eq ${this.#partition} and RowKey gt ${`${this.#kind}-`} and RowKey lt ${`${this.#kind}.`}`;
    for await (const row of (await this.#table()).listEntities<Row>({ queryOptions: { filter } })) {
      const stored = this.#readIfPossible<T>(row);
      if (stored) yield stored;
    }
  }

  /**
   * Writes if the row still has `etag`, or does not exist when that is undefined. Returns the new ETag, or undefined
   * if another writer was first. Rows in `alongside` are written with it or not at all.
   */
  async put(
    name: string,
    value: Json,
    etag: string | undefined,
    alongside: readonly Row[] = [],
  ): Promise<string | undefined> {
    const table = await this.#table();
    const row = this.row(name, value);
    if (alongside.length === 0) {
      return (
        await unless(
          LOST_RACE,
          etag === undefined ? table.createEntity(row) : table.updateEntity(row, "Replace", { etag }),
        )
      )?.etag;
    }
    const guarded: TransactionAction = etag === undefined ? ["create", row] : ["update", row, "Replace", { etag }];
    const others = alongside.map((other): TransactionAction => ["upsert", other, "Replace"]);
    const response = await unless(LOST_RACE, table.submitTransaction([guarded, ...others]));
    return response && (response.subResponses[0]?.etag ?? "");
  }

  async delete(name: string, etag: string): Promise<boolean> {
    const table = await this.#table();
    return (await unless(LOST_RACE, table.deleteEntity(this.#partition, this.#key(name), { etag }))) !== undefined;
  }
}

export interface Cursors extends CursorStore {
  readonly units: RowSet;
  readonly notes: RowSet;
  /** Markers of committed partial sums that the next flush has yet to merge. */
  readonly partials: RowSet;
}

export function openCursors(account: () => Promise<StateAccount>, pipeline: string, source: string): Cursors {
  const table = async (): Promise<TableClient> => (await account()).table("cursors");
  const rows = (kind: string): RowSet => new RowSet(table, digest(pipeline, source), kind);
  return { units: rows("cursor"), notes: rows("note"), partials: rows("partial") };
}
