import type { DatabaseSync, StatementSync } from "node:sqlite";
import { LogflumeError } from "../../../support/errors.ts";
import type { RemoteValue, Stored } from "./column-types.ts";
import type { Warn } from "./sections.ts";
import { quoteName } from "./sqlite.ts";
import type { Table } from "./tables.ts";

/** Puts the rows of a remote query into a local table. */
export class TableWriter {
  rows = 0;
  readonly #table: Table;
  readonly #maxRows: number;
  readonly #warn: Warn;
  readonly #insert: StatementSync;
  /** For each local column, its place in a remote row. */
  #places: number[] = [];

  constructor(database: DatabaseSync, table: Table, maxRows: number, warn: Warn) {
    this.#table = table;
    this.#maxRows = maxRows;
    this.#warn = warn;
    this.#insert = database.prepare(`INSERT INTO ${quoteName(table.name)} VALUES (${table.columns.map(() => "?")})`);
  }

  matchColumns(remoteNames: readonly string[]): void {
    const { name: table, columns } = this.#table;
    const names = remoteNames.map((name) => name.toLowerCase());
    this.#places = columns.map(({ name }) => names.indexOf(name));
    const missing = columns.filter(({ name }) => !names.includes(name)).map(({ name }) => name);
    if (missing.length === 0) return;
    const problem = `the query gives (${remoteNames.join(", ")}), without ${missing.join(", ")} for the table ${table}`;
    // Logstash goes by position alone, so a working pipeline may have names that differ.
    const fitsByPosition =
      names.length === columns.length && this.#places.every((place, index) => place === -1 || place === index);
    if (!fitsByPosition) throw new LogflumeError("config", `${problem}. Name the columns with AS.`);
    this.#places = columns.map((_, index) => index);
    this.#warn(`${problem}, so columns are taken in order. Name them with AS to be sure.`);
  }

  write(values: readonly RemoteValue[]): void {
    if (++this.rows > this.#maxRows)
      throw new LogflumeError("too_large", `the query gives more than max_rows (${this.#maxRows}) rows`);
    const row = this.#table.columns.map(({ name, derbyType, type }, index): Stored | null => {
      const value = values[this.#places[index] as number] ?? null;
      const stored = value === null ? null : type.store(value);
      if (stored !== undefined) return stored;
      const shown = JSON.stringify(String(value).slice(0, 40));
      throw new LogflumeError("config", `row ${this.rows}: ${shown} does not fit the column ${name} (${derbyType})`);
    });
    this.#insert.run(...row);
  }
}
