import { clientName, compileFilter } from "./odata-filter.ts";
import { serviceError, tableError, transactionError } from "./storage-errors.ts";
import { directTransport, fullPages, pagedListing, send, wholeSeconds } from "./storage-requests.ts";
import { ownProperties, wireBytes } from "./table-entities.ts";
import { TableStore } from "./table-store.ts";

const PAGE_ROWS = 1000;
const MOST_ACTIONS = 100;
const MOST_TRANSACTION_BYTES = 4 * 2 ** 20;
/** About what the SDK sends with each action of a transaction. */
const ACTION_HEADER_BYTES = 400;
const TICKS_PER_MS = 10_000;
const FIRST_KEYS = ["", ""];

/** Copies the entity at once, as the SDK does, because the request may land much later. */
function toWrite(kind, entity, mode, etag) {
  const { partitionKey, rowKey } = entity;
  if (kind === "delete") return { kind, partitionKey, rowKey, etag, bytes: 0 };
  const properties = ownProperties(entity);
  const bytes = wireBytes({ partitionKey: partitionKey ?? "", rowKey: rowKey ?? "", ...properties });
  return { kind, partitionKey, rowKey, properties, mode, etag, bytes };
}

function selected({ row, bytes }, select) {
  if (!select?.length) return { row: { ...row }, bytes };
  const part = { etag: row.etag };
  for (const name of select.map(clientName)) if (name in row) part[name] = row[name];
  return { row: part, bytes: wireBytes(part) };
}

/** Gives a refusal the shape that it has inside a transaction. */
function asAction(index, work) {
  try {
    return work();
  } catch (error) {
    if (!error.details) throw error;
    const { code, message } = error.details.odataError;
    throw transactionError(error.statusCode, code, index, message.value);
  }
}

/** Stands in for the SDK's `TableClient`. */
class MemoryTableClient {
  #account;

  constructor(account, tableName) {
    this.#account = account;
    this.tableName = tableName;
  }

  async createTable(options) {
    await this.#send("createTable", {}, options, () => this.#account.ensure(this.tableName));
  }

  getEntity(partitionKey, rowKey, options) {
    return this.#send("getEntity", { partitionKey, name: rowKey }, options, (request) => {
      const table = this.#table();
      this.#admit(request, partitionKey, 1);
      const entry = table.find(partitionKey, rowKey);
      if (!entry) throw tableError(404, "ResourceNotFound");
      const { row, bytes } = selected(entry, options?.queryOptions?.select);
      request.rows = 1;
      request.bytes = bytes;
      return row;
    });
  }

  async createEntity(entity, options) {
    return this.#write("createEntity", toWrite("create", entity), options);
  }

  async updateEntity(entity, mode = "Merge", options = {}) {
    return this.#write("updateEntity", toWrite("update", entity, mode, options.etag), options);
  }

  async upsertEntity(entity, mode = "Merge", options = {}) {
    return this.#write("upsertEntity", toWrite("upsert", entity, mode), options);
  }

  async deleteEntity(partitionKey, rowKey, options = {}) {
    return this.#write("deleteEntity", toWrite("delete", { partitionKey, rowKey }, undefined, options.etag), options);
  }

  async submitTransaction(actions, options) {
    const { partitionKey, rowKey } = actions[0][1];
    // The SDK passes on an ETag only for an update, so a deletion here is never guarded.
    const writes = actions.map(([kind, entity, mode = "Merge", guard]) =>
      toWrite(kind, entity, kind === "create" ? undefined : mode, kind === "update" ? guard?.etag : undefined),
    );
    if (writes.some((write) => write.partitionKey !== partitionKey))
      throw new Error("All operations in a transaction must target the same partitionKey");
    const bytes = writes.reduce((sum, write) => sum + write.bytes + ACTION_HEADER_BYTES, 0);
    const about = { partitionKey, name: rowKey, rows: writes.length, bytes };
    return this.#send("submitTransaction", about, options, (request) => {
      if (bytes > MOST_TRANSACTION_BYTES) throw transactionError(413, "RequestBodyTooLarge");
      if (writes.length > MOST_ACTIONS) throw transactionError(400, "InvalidInput", 0, "There are over 100 actions.");
      const table = asAction(0, () => this.#table());
      this.#admit(request, partitionKey, writes.length);
      const seen = new Set();
      const entries = writes.map((write, index) => {
        if (seen.has(write.rowKey)) throw transactionError(400, "InvalidDuplicateRow", index);
        seen.add(write.rowKey);
        return asAction(index, () => table.prepare(write));
      });
      const subResponses = writes.map((write, index) => {
        const entry = entries[index];
        table.apply(write, entry);
        // The SDK finds the key in a header that only a creation's reply has.
        const key = write.kind === "create" && { rowKey: write.rowKey };
        return { status: 204, ...key, ...(entry && { etag: entry.row.etag }) };
      });
      return { status: 202, subResponses };
    });
  }

  listEntities(options = {}) {
    const { filter, select } = options.queryOptions ?? {};
    const fetchPage = (token, size = PAGE_ROWS) =>
      this.#send("listEntities", { name: filter }, options, (request) => {
        const table = this.#table();
        if (size < 1 || size > PAGE_ROWS) throw tableError(400, "InvalidInput", "A page holds 1 to 1,000 rows.");
        const limit = Math.min(size, this.#account.pageSize(request, size));
        const found = table.scan(compileFilter(filter), token ? JSON.parse(token) : FIRST_KEYS, limit);
        for (const [partitionKey, count] of found.scanned) this.#admit(request, partitionKey, count);
        const parts = found.entries.map((entry) => selected(entry, select));
        request.rows = parts.length;
        request.bytes = parts.reduce((sum, { bytes }) => sum + bytes, 0);
        const page = parts.map(({ row }) => row);
        // A service that stops early does not know whether there is more.
        const stoppedEarly = limit < size && page.length === limit;
        page.continuationToken = found.hasMore || stoppedEarly ? JSON.stringify(found.next) : undefined;
        return page;
      });
    return pagedListing(fetchPage, (page) => page);
  }

  #write(operation, write, options) {
    const about = { partitionKey: write.partitionKey, name: write.rowKey, rows: 1, bytes: write.bytes };
    return this.#send(operation, about, options, (request) => {
      const table = this.#table();
      this.#admit(request, write.partitionKey, 1);
      const entry = table.prepare(write);
      table.apply(write, entry);
      const date = wholeSeconds(this.#account.now());
      return entry ? { date, etag: entry.row.etag } : { date };
    });
  }

  #send(operation, { partitionKey, name, rows = 0, bytes = 0 }, options, perform) {
    const { name: account, transport } = this.#account;
    const table = this.tableName;
    const abortSignal = options?.abortSignal;
    const request = { service: "table", account, operation, table, partitionKey, name, rows, bytes, abortSignal };
    return send(transport, request, perform);
  }

  #table() {
    const table = this.#account.tables.get(this.tableName);
    if (!table) throw tableError(404, "TableNotFound");
    return table;
  }

  #admit(request, partitionKey, entities) {
    if (this.#account.throttle && !this.#table().admit(partitionKey, entities, this.#account.now()))
      throw serviceError(request, 503, "ServerBusy");
  }
}

/** The tables of one storage account, in memory. All but `client` are back doors, which make no request. */
export class MemoryTables {
  #account;
  #lastMs = 0;
  #ticks = 0;

  /**
   * `now` must not be a skewed clock. `transport(request, act)` carries every request. `pageSize(request, most)` may
   * answer with less, down to 0, for a short page with a token. `throttle` turns on the limit on a partition's rate.
   */
  constructor({
    account = "memory",
    now = () => Date.now(),
    transport = directTransport,
    pageSize = fullPages,
    throttle = false,
  } = {}) {
    const ensure = (name) => this.#ensure(name);
    this.#account = { name: account, tables: new Map(), ensure, now, transport, pageSize, throttle };
  }

  client(table) {
    return new MemoryTableClient(this.#account, table);
  }

  /** Every row that matches, in the order of their keys. */
  rows(table, filter) {
    const found = this.#account.tables.get(table)?.scan(compileFilter(filter), FIRST_KEYS, Infinity);
    return found?.entries.map(({ row }) => ({ ...row })) ?? [];
  }

  /** Creates or replaces a row, and its table if need be. */
  put(table, entity) {
    const write = toWrite("upsert", entity, "Replace");
    const store = this.#ensure(table);
    store.apply(write, store.prepare(write));
  }

  remove(table, partitionKey, rowKey) {
    this.#account.tables.get(table)?.apply({ partitionKey, rowKey }, undefined);
  }

  removeTable(table) {
    this.#account.tables.delete(table);
  }

  #ensure(name) {
    const { tables } = this.#account;
    if (!tables.has(name)) tables.set(name, new TableStore(() => this.#nextTimestamp()));
    return tables.get(name);
  }

  /** In steps of 100 ns, as the service has them. An ETag is made of one, so they never repeat while time stands still. */
  #nextTimestamp() {
    this.#ticks++;
    const ms = Math.max(Math.floor(this.#account.now()), this.#lastMs + (this.#ticks === TICKS_PER_MS ? 1 : 0));
    if (ms > this.#lastMs) this.#ticks = 0;
    this.#lastMs = ms;
    return `${new Date(ms).toISOString().slice(0, -1)}${String(this.#ticks).padStart(4, "0")}Z`;
  }
}
