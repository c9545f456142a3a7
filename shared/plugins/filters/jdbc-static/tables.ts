import type { DatabaseSync } from "node:sqlite";
import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { type ColumnType, columnType, TYPE_NAMES } from "./column-types.ts";
import { imitateDerby } from "./derby-sql.ts";
import { openSqlite, quoteName } from "./sqlite.ts";

export const TABLES = {
  name: "local_db_objects",
  keys: {
    name: setting(types.string, "the table's name.").required(),
    columns: setting(
      types.listOf(types.listOf(types.string)),
      `pairs of a name and a Derby type, such as \`["ip", "varchar(15)"]\`. The types are ${TYPE_NAMES}.`,
    ).required(),
    index_columns: setting(types.listOf(types.string), "the columns of the table's one index, in order."),
  },
  ignored: { preserve_existing: "each filter has a database of its own." },
};

export interface Column {
  /** In lower case, as all local names are. */
  readonly name: string;
  readonly derbyType: string;
  readonly type: ColumnType;
}

export interface Table {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly indexed: readonly string[];
}

function readColumn([name, derbyType, ...extra]: readonly string[]): Column {
  if (!name || !derbyType || extra.length > 0)
    throw new Error('each of "columns" must be a name and a type, as in [["ip", "varchar(15)"]]');
  const type = columnType(derbyType);
  if (!type) throw new Error(`the column ${name} cannot be of type "${derbyType}". The types are ${TYPE_NAMES}.`);
  return { name: name.toLowerCase(), derbyType, type };
}

export function readTable(settings: SettingsOf<typeof TABLES.keys>): Table {
  const columns = settings.columns.map(readColumn);
  if (columns.length === 0) throw new Error('"columns" must not be empty');
  const names = columns.map(({ name }) => name);
  const indexed = (settings.index_columns ?? []).map((name) => name.toLowerCase());
  const stray = indexed.find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new Error(`"index_columns" names ${stray}, which is not in "columns".${didYouMean(stray, names)}`);
  return { name: settings.name.toLowerCase(), columns, indexed };
}

export function openLocalDatabase(): DatabaseSync {
  const database = openSqlite(":memory:");
  database.exec("PRAGMA temp_store = MEMORY");
  imitateDerby(database);
  return database;
}

export function createTable(database: DatabaseSync, { name, columns }: Table): void {
  const definitions = columns.map((column) => `${quoteName(column.name)} ${column.type.declared}`);
  database.exec(`CREATE TABLE ${quoteName(name)} (${definitions.join(", ")})`);
}

export function createIndex(database: DatabaseSync, { name, indexed }: Table): void {
  if (indexed.length === 0) return;
  const columns = indexed.map(quoteName).join(", ");
  database.exec(`CREATE INDEX ${quoteName(`index of ${name}`)} ON ${quoteName(name)} (${columns})`);
}
