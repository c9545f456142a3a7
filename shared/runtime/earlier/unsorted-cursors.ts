import type { TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import type { Partition } from "../state/partition.ts";
import { type JoinableRows, RowSet, readableOf } from "../state/row-set.ts";
import { unlessLost } from "../state/rows.ts";

/** Marks the ETags of sorted rows, so that a write knows which row its cursor was read from. */
const SORTED = "2:";

const marked = <T extends { etag: string }>(stored: T): T => ({ ...stored, etag: SORTED + stored.etag });
const isUnsorted = (etag: string | undefined): boolean => etag !== undefined && !etag.startsWith(SORTED);

class MovingCursors implements JoinableRows {
  readonly #partition: () => Promise<Partition>;
  readonly #sorted: RowSet;
  readonly #unsorted: RowSet;

  constructor(sorted: RowSet, partition: () => Promise<Partition>) {
    this.#partition = partition;
    this.#sorted = sorted;
    this.#unsorted = new RowSet(partition, "cursor");
  }

  async getEach<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T> | Error>> {
    const found = await this.#sorted.getEach<T>(names);
    for (const [name, stored] of found) if (!(stored instanceof Error)) found.set(name, marked(stored));
    for (const [name, stored] of await this.#unsorted.getEach<T>(names.filter((name) => !found.has(name))))
      if (stored instanceof Error || stored.value !== null) found.set(name, stored);
    return found;
  }

  async get<T extends Json>(name: string): Promise<Stored<T> | undefined> {
    const stored = (await this.getEach<T>([name])).get(name);
    if (stored instanceof Error) throw stored;
    return stored;
  }

  async getMany<T extends Json>(names: readonly string[]): Promise<Map<string, Stored<T>>> {
    return readableOf(await this.getEach<T>(names));
  }

  async *list<T extends Json>(from?: string): AsyncGenerator<Stored<T> & { key: string }> {
    for await (const stored of this.#sorted.list<T>(from)) yield marked(stored);
    yield* this.#unsorted.list<T>(from);
  }

  async writes(name: string, value: Json, etag: string | undefined): Promise<TransactionAction[]> {
    if (!isUnsorted(etag)) return this.#sorted.writes(name, value, etag?.slice(SORTED.length));
    return [...(await this.#sorted.writes(name, value, undefined)), ...(await this.#unsorted.writes(name, null, etag))];
  }

  async put(name: string, value: Json, etag: string | undefined): Promise<string | undefined> {
    const partition = await this.#partition();
    const written = isUnsorted(etag)
      ? (await unlessLost(partition.submit(await this.writes(name, value, etag))))?.[0]
      : await this.#sorted.put(name, value, etag?.slice(SORTED.length));
    return written && SORTED + written;
  }

  delete(name: string, etag: string): Promise<boolean> {
    return isUnsorted(etag) ? this.#unsorted.delete(name, etag) : this.#sorted.delete(name, etag.slice(SORTED.length));
  }
}

/**
 * Format 1 kept each blob's cursor under a bare hash. Such a row moves among the `sorted` at its next write, and leaves
 * `null` behind, in a format that stops an older worker.
 */
export function withUnsortedCursors(sorted: RowSet, partition: () => Promise<Partition>): JoinableRows {
  return new MovingCursors(sorted, partition);
}
