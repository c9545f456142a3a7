import { odata, type TransactionAction } from "@azure/data-tables";
import type { Partition, Query } from "../state/partition.ts";
import { rowKeyOf, type SortKey } from "../state/row-set.ts";
import { type Row, readRow, writeRow } from "../state/rows.ts";
import { applyChanges } from "../state/transactions.ts";
import { AT_ONCE, type Entry, entryOf, NEVER_LIVE, rowOf, type StoredEntry, timeText } from "./entry.ts";
import { type Lane, laneFilter } from "./lanes.ts";
import { FULL_SIZE, type Outage } from "./policy.ts";

const KIND = "due";
const ADD_TRIES = 3;

export type KeyRange = readonly [first: string, last: string];
const ALL: KeyRange = [`${KIND}-`, `${KIND}.`];

/** What a sweep, an event or a schedule knows of a unit. */
export type Found = Pick<Entry, "unit" | "bytes" | "liveUntilMs"> & { readonly dueMs?: number };

/** One input's units that wait for a task, with the newest hour first. A unit has one entry at most. */
export class WaitingList {
  readonly #partition: () => Promise<Partition>;
  readonly #sortKey: SortKey | undefined;

  constructor(partition: () => Promise<Partition>, sortKey: SortKey | undefined) {
    this.#partition = partition;
    this.#sortKey = sortKey;
  }

  #row({ key }: Partition, entry: Entry): Row {
    return rowOf(entry, key, rowKeyOf(KIND, entry.unit, this.#sortKey));
  }

  #newRow(partition: Partition, found: Found): Row {
    const untried = { task: "", failures: 0, hasGrown: false, ...FULL_SIZE };
    return this.#row(partition, { ...found, ...untried, dueMs: found.dueMs ?? AT_ONCE, foundMs: Date.now() });
  }

  /** Adds the units that have no entry. One that has keeps its clock. Returns how many were new. */
  async add(found: readonly Found[]): Promise<number> {
    const partition = await this.#partition();
    let rows = [...new Map(found.map((each) => [each.unit, this.#newRow(partition, each)])).values()];
    let added = 0;
    for (let tries = 0; tries < ADD_TRIES && rows.length > 0; tries++) {
      const present = await partition.findMany(rows.map(({ rowKey }) => rowKey));
      rows = rows.filter(({ rowKey }) => !present.has(rowKey));
      const changes = rows.map((row) => ({ actions: [["create", row] as TransactionAction] }));
      const { length } = await applyChanges(partition, changes, { yieldsToRival: true });
      added += length;
      if (length === rows.length) break;
    }
    return added;
  }

  /** Like `add`, in one request. If a task has the unit and may have read it already, it will leave the entry due. */
  async addGrown(found: Found): Promise<void> {
    const partition = await this.#partition();
    const row = this.#newRow(partition, found);
    const grown = { partitionKey: row.partitionKey, rowKey: row.rowKey, hasGrown: true };
    for (let tries = 0; tries < ADD_TRIES; tries++)
      if ((await partition.put(row, undefined)) || (await partition.put(grown, "*", "Merge"))) return;
  }

  /** Writes those of the entries that nobody has changed since they were read. */
  async update(entries: readonly StoredEntry[]): Promise<void> {
    const partition = await this.#partition();
    const changes = entries.map((entry) => ({
      actions: [["update", this.#row(partition, entry), "Replace", { etag: entry.etag }] as TransactionAction],
    }));
    await applyChanges(partition, changes, { yieldsToRival: true });
  }

  /** Ends a task's hold on its entries: each becomes what `next` gives, or is removed. Returns those that stay. */
  async release(task: string, keys: KeyRange, next: (entry: Entry) => Entry | undefined): Promise<Entry[]> {
    const partition = await this.#partition();
    const staying: Entry[] = [];
    const changes = (await this.takenBy(task, keys)).map((held) => {
      const entry = next(held);
      if (entry) staying.push(entry);
      const row = this.#row(partition, { ...(entry ?? held), task: "" });
      return { actions: [(entry ? ["update", row, "Replace"] : ["delete", row]) as TransactionAction] };
    });
    await applyChanges(partition, changes);
    return staying;
  }

  async *list(query?: Query, [first, last] = ALL): AsyncGenerator<StoredEntry, void> {
    for await (const row of (await this.#partition()).rows(first, last, query)) yield entryOf(row);
  }

  async all(where?: string, keys = ALL): Promise<StoredEntry[]> {
    const entries: StoredEntry[] = [];
    for await (const entry of this.list({ where }, keys)) entries.push(entry);
    return entries;
  }

  takenBy(task: string, keys: KeyRange): Promise<StoredEntry[]> {
    return this.all(odata`task eq ${task}`, keys);
  }

  /** The entries that are due by `dueMs`, in one lane or in all. `size` is how many are likely to be wanted. */
  due(lane: Lane | "notLive" | undefined, dueMs: number, size: number): AsyncGenerator<StoredEntry, void> {
    const isDue = odata`due le ${timeText(dueMs)}`;
    return this.list({ where: lane ? `${isDue} and ${laneFilter(lane, Date.now())}` : isDue, size });
  }

  async hasDue(lane?: Lane | "notLive"): Promise<boolean> {
    return !(await this.due(lane, Date.now(), 1).next()).done;
  }

  /** Whether a unit that was found as an old one has yet to be read, or to move to a retry lane. */
  hasOld(): Promise<boolean> {
    return this.has(`${laneFilter("backlog", Date.now())} and ${odata`liveUntil eq ${timeText(NEVER_LIVE)}`}`);
  }

  async has(where?: string): Promise<boolean> {
    return !(await this.list({ where, size: 1 }).next()).done;
  }

  /** Each lane keeps its own, so that old blobs that break their tasks cannot pass for an outage of the live ones. */
  async outage(lane: Lane): Promise<Outage | undefined> {
    const row = await (await this.#partition()).find(`outage-${lane}`);
    return row && readRow(row, "the record of an outage");
  }

  async setOutage(lane: Lane, outage: Outage | undefined): Promise<void> {
    const partition = await this.#partition();
    const rowKey = `outage-${lane}`;
    if (outage) await partition.overwrite({ partitionKey: partition.key, rowKey, ...writeRow(outage) });
    else await partition.delete(rowKey, "*");
  }
}
