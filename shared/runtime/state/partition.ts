import { odata, type TableClient, type TransactionAction } from "@azure/data-tables";
import pLimit from "p-limit";
import type { RequestOptions, Requests } from "../../support/requests.ts";
import { type Row, unlessLost } from "./rows.ts";

/** The most that the service gives in a page. */
const PAGE_ROWS = 1000;
const PARALLEL_READS = 16;
/** A page is worth its other rows while at least one in this many is wanted. */
const ROWS_PER_HIT = 16;

export interface Query {
  /** A further filter. */
  readonly where?: string;
  readonly select?: string[];
  /** The rows of the first page. Each further page has twice as many. */
  readonly size?: number;
}

type Page = Row[] & { continuationToken?: string };

/** One table partition. Every request to a table goes through here, and so has a deadline. */
export class Partition {
  readonly key: string;
  readonly #table: TableClient;
  readonly #requests: Requests;

  constructor(table: TableClient, key: string, requests: Requests) {
    this.key = key;
    this.#table = table;
    this.#requests = requests;
  }

  #run<T>(verb: string, request: (options: RequestOptions) => Promise<T>, rows?: unknown): Promise<T> {
    return this.#requests.run(`${verb} the table ${this.#table.tableName}`, request, JSON.stringify(rows)?.length);
  }

  find(rowKey: string): Promise<Row | undefined> {
    return unlessLost(this.#run("read", (options) => this.#table.getEntity<Row>(this.key, rowKey, options)));
  }

  /** Writes over `etag`, or over nothing if that is undefined. Gives the new ETag, unless another writer was first. */
  async put(row: Row, etag: string | undefined, mode: "Replace" | "Merge" = "Replace"): Promise<string | undefined> {
    const write = (options: RequestOptions): Promise<{ etag?: string }> =>
      etag === undefined
        ? this.#table.createEntity(row, options)
        : this.#table.updateEntity(row, mode, { ...options, etag });
    return (await unlessLost(this.#run("write", write, row)))?.etag;
  }

  /** Writes whatever is there. */
  async overwrite(row: Row): Promise<void> {
    await this.#run("write", (options) => this.#table.upsertEntity(row, "Replace", options), row);
  }

  /** False if another writer was first. */
  async delete(rowKey: string, etag: string | undefined): Promise<boolean> {
    const deleting = this.#run("write", (options) => this.#table.deleteEntity(this.key, rowKey, { ...options, etag }));
    return (await unlessLost(deleting)) !== undefined;
  }

  /** Applies all the actions, or throws and applies none. Gives the rows' new ETags. */
  async submit(actions: TransactionAction[]): Promise<(string | undefined)[]> {
    const reply = await this.#run("write", (options) => this.#table.submitTransaction(actions, options), actions);
    return reply.subResponses.map(({ etag }) => etag);
  }

  /** The rows with keys from `first` to `last`, in that order. */
  async *pages(first: string, last: string, { where, select, size = PAGE_ROWS }: Query = {}): AsyncGenerator<Page> {
    const range = odata`PartitionKey eq ${this.key} and RowKey ge ${first} and RowKey le ${last}`;
    const queryOptions = { filter: where ? `${range} and ${where}` : range, select };
    let continuationToken: string | undefined;
    let wanted = size;
    do {
      const paging = { maxPageSize: Math.min(PAGE_ROWS, wanted), continuationToken };
      const next = await this.#run("read", (options) =>
        this.#table
          .listEntities<Row>({ ...options, queryOptions })
          .byPage(paging)
          .next(),
      );
      const page: Page = next.value ?? [];
      yield page;
      continuationToken = page.continuationToken;
      wanted *= 2;
    } while (continuationToken);
  }

  async *rows(first: string, last: string, query?: Query): AsyncGenerator<Row> {
    for await (const page of this.pages(first, last, query)) yield* page;
  }

  /**
   * The rows that have these keys. Keys that lie close together cost a request for hundreds, and scattered ones a
   * request each. A filter with `or` would scan the partition.
   */
  async findMany(keys: Iterable<string>): Promise<Map<string, Row>> {
    const wanted = new Set(keys);
    const found = new Map<string, Row>();
    let left = [...wanted].sort();
    for (let scattered = 0, size = left.length * ROWS_PER_HIT; left.length > 1 && scattered < 3; ) {
      const page = (await this.pages(left[0] as string, left.at(-1) as string, { size }).next()).value ?? [];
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
