import type { TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import type { Rows, Stored } from "../../core/pipeline/cursor-store.ts";
import { digest } from "../../support/digest.ts";
import type { Partition } from "./partition.ts";
import { asciiJson, type Row, readRow, writeRow } from "./rows.ts";

/** Text that is safe in a key, and equal for names whose rows are read together. */
export type SortKey = (name: string) => string;

/** Rows whose guarded writes can join a transaction. */
export interface JoinableRows extends Rows {
  /** Like `getMany`, but an unreadable row gives its error. */
  getEach<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T> | Error>>;
  /** What `put` does. */
  writes(name: string, value: Json, etag: string | undefined): Promise<TransactionAction[]>;
}

/** Keys refuse `/`, `#` and more, so the name is hashed, and kept in the row. */
export const rowKeyOf = (kind: string, name: string, sortKey?: SortKey): string =>
  `${kind}-${sortKey ? `${sortKey(name)}-` : ""}${digest(name)}`;

export const nameOf = (row: Row): string => (row.format === 1 ? String(row.name) : JSON.parse(String(row.name)));

export const readableOf = <T>(rows: Map<string, Stored<T> | Error>): Map<string, Stored<T>> =>
  new Map([...rows].filter((entry): entry is [string, Stored<T>] => !(entry[1] instanceof Error)));

/** Named JSON values of one kind in one partition. */
export class RowSet implements JoinableRows {
  readonly #partition: () => Promise<Partition>;
  readonly #kind: string;
  readonly #sortKey: SortKey | undefined;

  constructor(partition: () => Promise<Partition>, kind: string, sortKey?: SortKey) {
    this.#partition = partition;
    this.#kind = kind;
    this.#sortKey = sortKey;
  }

  #key(name: string): string {
    return rowKeyOf(this.#kind, name, this.#sortKey);
  }

  #read<T>(row: Row, name?: string): Stored<T> | Error {
    try {
      const known = name ?? nameOf(row);
      return { name: known, value: readRow(row, `the stored ${this.#kind} of "${known}"`), etag: row.etag ?? "" };
    } catch (error) {
      return error as Error;
    }
  }

  async row(name: string, value: Json): Promise<Row> {
    const { key } = await this.#partition();
    return { partitionKey: key, rowKey: this.#key(name), name: asciiJson(name), ...writeRow(value) };
  }

  async get<T extends Json>(name: string): Promise<Stored<T> | undefined> {
    const stored = (await this.getEach<T>([name])).get(name);
    if (stored instanceof Error) throw stored;
    return stored;
  }

  async getEach<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T> | Error>> {
    const byKey = new Map(names.map((name) => [this.#key(name), name]));
    const found = new Map<string, Stored<T> | Error>();
    for (const [key, row] of await (await this.#partition()).findMany(byKey.keys())) {
      const name = byKey.get(key) as string;
      found.set(name, this.#read(row, name));
    }
    return found;
  }

  async getMany<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T>>> {
    return readableOf(await this.getEach<T>(names));
  }

  async *list<T extends Json>(from?: string): AsyncGenerator<Stored<T> & { key: string }> {
    const [first, last] = [`${this.#kind}-`, `${this.#kind}.`];
    if (from && from > last) return;
    for await (const row of (await this.#partition()).rows(from && from > first ? from : first, last)) {
      const stored = this.#read<T>(row);
      if (!(stored instanceof Error)) yield { ...stored, key: row.rowKey };
    }
  }

  async writes(name: string, value: Json, etag: string | undefined): Promise<TransactionAction[]> {
    const row = await this.row(name, value);
    return [etag === undefined ? ["create", row] : ["update", row, "Replace", { etag }]];
  }

  async put(name: string, value: Json, etag: string | undefined): Promise<string | undefined> {
    return (await this.#partition()).put(await this.row(name, value), etag);
  }

  async delete(name: string, etag: string): Promise<boolean> {
    return (await this.#partition()).delete(this.#key(name), etag);
  }
}
