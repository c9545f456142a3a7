import { odata, type TableClient } from "@azure/data-tables";
import pLimit from "p-limit";
import { type Row, unlessLost } from "./rows.ts";

/** The most that the service gives in a page. */
const PAGE_ROWS = 1000;
const PARALLEL_READS = 16;
/** A page is worth its other rows while at least one in this many is wanted. */
const ROWS_PER_HIT = 16;

/** The reads of one table partition. */
export class Partition {
  readonly table: TableClient;
  readonly key: string;

  constructor(table: TableClient, key: string) {
    this.table = table;
    this.key = key;
  }

  find(rowKey: string): Promise<Row | undefined> {
    return unlessLost(this.table.getEntity<Row>(this.key, rowKey));
  }

  /** The rows with keys from `first` to `last`, in that order. `where` is a further filter. */
  async *pages(
    first: string,
    last: string,
    { size = PAGE_ROWS, where = "" } = {},
  ): AsyncGenerator<Row[] & { continuationToken?: string }> {
    const range = odata`PartitionKey eq ${this.key} and RowKey ge ${first} and RowKey le ${last}`;
    const filter = where ? `${range} and ${where}` : range;
    yield* this.table.listEntities<Row>({ queryOptions: { filter } }).byPage({ maxPageSize: size });
  }

  async *rows(first: string, last: string, where = ""): AsyncGenerator<Row> {
    for await (const page of this.pages(first, last, { where })) yield* page;
  }

  /**
   * The rows that have these keys. Keys that lie close together cost a request for hundreds, and scattered ones a
   * request each. A filter with `or` would scan the partition.
   */
  async findMany(keys: Iterable<string>): Promise<Map<string, Row>> {
    const [wanted, found] = [new Set(keys), new Map<string, Row>()];
    let left = [...wanted].sort();
    for (let scattered = 0, size = left.length * ROWS_PER_HIT; left.length > 1 && scattered < 3; ) {
      const pages = this.pages(left[0] as string, left.at(-1) as string, { size: Math.min(PAGE_ROWS, size) });
      const page = (await pages.next()).value ?? [];
      for (const row of page) if (wanted.has(row.rowKey)) found.set(row.rowKey, row);
      const before = left.length;
      const reached = page.at(-1)?.rowKey ?? "";
      left = page.continuationToken ? left.filter((key) => key > reached) : [];
      const hits = before - left.length;
      scattered = hits > 1 ? 0 : scattered + 1;
      size = Math.max(1, hits) * ROWS_PER_HIT;
    }
    for (const row of await pLimit(PARALLEL_READS).map(left, (key) => this.find(key)))
      if (row) found.set(row.rowKey, row);
    return found;
  }
}
