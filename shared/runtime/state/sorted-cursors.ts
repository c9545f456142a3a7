import type { TransactionAction } from "@azure/data-tables";
import type { Json } from "../../core/event/value.ts";
import type { Stored } from "../../core/pipeline/cursor-store.ts";
import type { Partition } from "./partition.ts";
import { type JoinableRows, RowSet, readableOf, type SortKey } from "./row-set.ts";
import { unlessLost } from "./rows.ts";

/** Marks the ETags of sorted rows. Those of format 1 stay bare, as orchestrations that are still running hold them. */
const SORTED = "2:";

const marked = <T extends { etag: string }>(stored: T): T => ({ ...stored, etag: SORTED + stored.etag });
const isUnsorted = (etag: string | undefined): boolean => etag !== undefined && !etag.startsWith(SORTED);

/** Whether this release has yet to write the unit's cursor. */
export const isUnclaimed = (stored: Stored<Json> | undefined): boolean => !stored?.etag.startsWith(SORTED);

/**
 * Cursors under keys that sort, so that those of one hour are read in one request. Format 1 kept each under a bare
 * hash. Such a row moves at its next write, and leaves `null` behind, in a format that stops an older worker.
 */
export class SortedCursors implements JoinableRows {
  readonly #partition: () => Promise<Partition>;
  readonly #sorted: RowSet;
  readonly #unsorted: RowSet;

  constructor(partition: () => Promise<Partition>, sortKey: SortKey) {
    this.#partition = partition;
    this.#sorted = new RowSet(partition, "blob", sortKey);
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
    const { table } = await this.#partition();
    const written = isUnsorted(etag)
      ? (await unlessLost(table.submitTransaction(await this.writes(name, value, etag))))?.subResponses[0]?.etag
      : await this.#sorted.put(name, value, etag?.slice(SORTED.length));
    return written && SORTED + written;
  }

  delete(name: string, etag: string): Promise<boolean> {
    return isUnsorted(etag) ? this.#unsorted.delete(name, etag) : this.#sorted.delete(name, etag.slice(SORTED.length));
  }
}
