import { odata, type TransactionAction } from "@azure/data-tables";
import type { Partition } from "./partition.ts";
import { nameOf, rowKeyOf, type SortKey } from "./row-set.ts";
import { asciiJson, FORMAT_VERSION, type Row } from "./rows.ts";
import { applyChanges, deleteRows } from "./transactions.ts";

/** Live blobs have an orchestration of their own, so that they never wait behind old ones. */
export type Lane = "live" | "backlog";

/** A blob that may have unread bytes. Only a hint: the cursors are the record, and a sweep finds a lost entry again. */
export interface Entry {
  readonly unit: string;
  readonly lane: Lane;
  /** About how much there is to read. */
  readonly bytes?: number;
  /** Set if the blob trigger wrote it. */
  readonly byEvent?: boolean;
  /** A blob that is too large or slow for a group has an orchestration of its own: not yet, now, or just before. */
  readonly alone?: "wanted" | "started" | "ended";
  /** The ETag of its cursor when that orchestration was started, which shows whether it got anywhere. */
  readonly startedFrom?: string;
  /** How many tries in a row have failed, and how many of those were failures of its whole group. */
  readonly failures?: number;
  readonly groupFailures?: number;
  readonly failedAt?: string;
}

export type ListedEntry = Entry & { readonly key: string };

const KIND = "waiting";

/** One input's blobs that wait for a round. Each fact is a property, so that the trigger adds its own in one request. */
export class WaitingList {
  readonly #partition: () => Promise<Partition>;
  readonly #sortKey: SortKey | undefined;

  constructor(partition: () => Promise<Partition>, sortKey: SortKey | undefined) {
    this.#partition = partition;
    this.#sortKey = sortKey;
  }

  #row(partitionKey: string, { unit, key: _key, ...facts }: Entry & { key?: string }): Row {
    const given = Object.entries(facts).filter(([, value]) => value !== undefined);
    // The service takes a plain number for a 32-bit one.
    const bytes = facts.bytes === undefined ? {} : { bytes: Math.min(Math.ceil(facts.bytes), 2 ** 31 - 1) };
    const rowKey = rowKeyOf(KIND, unit, this.#sortKey);
    return {
      partitionKey,
      rowKey,
      format: FORMAT_VERSION,
      name: asciiJson(unit),
      ...Object.fromEntries(given),
      ...bytes,
    };
  }

  /** Adds entries, or sets their given facts on those that are there. */
  async add(entries: readonly Entry[]): Promise<void> {
    const { table, key } = await this.#partition();
    const rows = entries.map((entry) => this.#row(key, entry));
    if (rows.length === 1) await table.upsertEntity(rows[0] as Row, "Merge");
    else
      await applyChanges(
        table,
        rows.map((row) => ({ actions: [["upsert", row, "Merge"] as TransactionAction] })),
      );
  }

  async remove(entries: readonly ListedEntry[]): Promise<void> {
    await deleteRows(
      await this.#partition(),
      entries.map(({ key }) => key),
    );
  }

  /** In the order of their keys, which puts the newest hour first. */
  async *list(lane?: Lane, [first, last] = [`${KIND}-`, `${KIND}.`]): AsyncGenerator<ListedEntry> {
    for await (const row of (await this.#partition()).rows(first, last, lane && odata`lane eq ${lane}`)) {
      const { bytes, byEvent, alone, startedFrom, failures, groupFailures, failedAt, lane } = row as Row & Entry;
      yield {
        key: row.rowKey,
        unit: nameOf(row),
        lane,
        bytes,
        byEvent,
        alone,
        startedFrom,
        failures,
        groupFailures,
        failedAt,
      };
    }
  }

  /** The blobs whose last try failed. */
  async failing(): Promise<string[]> {
    const names: string[] = [];
    for await (const row of (await this.#partition()).rows(`${KIND}-`, `${KIND}.`, "failures gt 0"))
      names.push(nameOf(row));
    return names;
  }
}
