import { justAfter, laterKey, SortedMap } from "./sorted-map.ts";
import { tableError } from "./storage-errors.ts";
import { checkEntity, wireBytes } from "./table-entities.ts";

const ENTITIES_A_SECOND = 2000;
const ETAG_START = `W/"datetime'`;

/**
 * The rows of one table. Each entry has the `row` that a reader gets, its own `properties`, and its size in `bytes`.
 * A write is `{ kind, partitionKey, rowKey, properties, mode, etag }`, where `kind` is as in a transaction.
 */
export class TableStore {
  #partitions = new SortedMap();
  #nextTimestamp;
  #load = new Map();
  #loadSecond;

  constructor(nextTimestamp) {
    this.#nextTimestamp = nextTimestamp;
  }

  find(partitionKey, rowKey) {
    return this.#partitions.get(partitionKey)?.get(rowKey);
  }

  /** The entry that `write` would leave, or undefined for a deletion. Changes nothing, so a transaction can fail whole. */
  prepare({ kind, partitionKey, rowKey, properties: given, mode, etag = "*" }) {
    const old = this.find(partitionKey, rowKey);
    const properties = old && mode === "Merge" ? { ...old.properties, ...given } : given;
    if (kind !== "delete") checkEntity(partitionKey, rowKey, properties);
    if (kind === "create" && old) throw tableError(409, "EntityAlreadyExists");
    if (kind === "update" || kind === "delete") {
      if (etag !== "*" && !etag.startsWith(ETAG_START)) throw tableError(400, "InvalidInput", "That is not an ETag.");
      if (!old) throw tableError(404, "ResourceNotFound");
      if (etag !== "*" && etag !== old.row.etag) throw tableError(412, "UpdateConditionNotSatisfied");
    }
    if (kind === "delete") return undefined;
    const timestamp = this.#nextTimestamp();
    const newEtag = `${ETAG_START}${timestamp.replaceAll(":", "%3A")}'"`;
    const row = { etag: newEtag, partitionKey, rowKey, ...properties, timestamp };
    return { row, properties, bytes: wireBytes(row) };
  }

  apply({ partitionKey, rowKey }, entry) {
    const partition = this.#partitions.get(partitionKey) ?? new SortedMap();
    if (entry) partition.set(rowKey, entry);
    else partition.delete(rowKey);
    if (partition.keys.length > 0) this.#partitions.set(partitionKey, partition);
    else this.#partitions.delete(partitionKey);
  }

  /**
   * Up to `limit` matching entries, starting at the pair of keys `from`. `next` is where to go on from, `hasMore` says
   * whether anything there matches, and `scanned` is the number of rows looked at in each partition.
   */
  scan({ matches, partitionKeys, rowKeys }, from, limit) {
    const result = { entries: [], next: from, hasMore: false, scanned: new Map() };
    const [fromPartition, fromRow] = from;
    const { keys } = this.#partitions;
    for (let at = this.#partitions.indexFrom(laterKey(fromPartition, partitionKeys.first)); at < keys.length; at++) {
      const partitionKey = keys[at];
      if (result.hasMore || partitionKey > partitionKeys.last) break;
      const partition = this.#partitions.get(partitionKey);
      const start = partition.indexFrom(laterKey(partitionKey === fromPartition ? fromRow : "", rowKeys.first));
      const end = rowKeys.last === undefined ? partition.keys.length : partition.indexFrom(justAfter(rowKeys.last));
      let index = start;
      for (; index < end; index++) {
        const entry = partition.get(partition.keys[index]);
        if (!matches(entry.row)) continue;
        result.hasMore = result.entries.length === limit;
        if (result.hasMore) break;
        result.entries.push(entry);
      }
      result.scanned.set(partitionKey, index - start);
    }
    const last = result.entries.at(-1)?.row;
    if (last) result.next = [last.partitionKey, justAfter(last.rowKey)];
    return result;
  }

  /** Counts entities against a partition's share of this second, and says whether they fit. */
  admit(partitionKey, entities, nowMs) {
    const second = Math.floor(nowMs / 1000);
    if (second !== this.#loadSecond) this.#load.clear();
    this.#loadSecond = second;
    const used = this.#load.get(partitionKey) ?? 0;
    // A scan that is longer than the whole share must still be able to run.
    const fits = used === 0 || used + entities <= ENTITIES_A_SECOND;
    if (fits) this.#load.set(partitionKey, used + entities);
    return fits;
  }
}
