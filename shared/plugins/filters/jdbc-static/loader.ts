import type { DatabaseSync } from "node:sqlite";
import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { didYouMean } from "../../../support/nearest.ts";
import type { Login, Source } from "./drivers/driver.ts";
import { TableWriter } from "./table-writer.ts";
import type { Table } from "./tables.ts";

export const LOAD_LIMIT_MINUTES = 4;
const DEFAULT_MAX_ROWS = 1_000_000;

export const JAVA_SETTINGS = {
  jdbc_driver_class: "the URL chooses a built-in driver.",
  jdbc_driver_library: "the drivers are built in.",
  staging_directory: "rows go straight into memory.",
};

export const LOADERS = {
  name: "loaders",
  keys: {
    id: setting(types.string, "a name for messages; the table's if absent."),
    query: setting(types.string, "the SQL to run on the remote database.").required(),
    local_table: setting(types.string, "the table to fill.").required(),
    max_rows: setting(
      types.integer({ minimum: 0 }),
      `more rows than this fail the load; ${DEFAULT_MAX_ROWS} if absent.`,
    ),
    jdbc_connection_string: setting(types.secret, "replaces the filter's own."),
    jdbc_user: setting(types.string, "replaces the filter's own."),
    jdbc_password: setting(types.secret, "replaces the filter's own."),
  },
  ignored: JAVA_SETTINGS,
};

export interface Loader {
  readonly id: string;
  readonly query: string;
  readonly table: Table;
  readonly maxRows: number;
  readonly source: Source;
  readonly login: Login;
}

/** What the filter, or a loader, says about its database. */
export interface Connection extends Login {
  readonly source: Source | undefined;
}

export function readLoader(
  settings: SettingsOf<typeof LOADERS.keys>,
  tables: readonly Table[],
  ownSource: Source | undefined,
  shared: Connection,
): Loader {
  const { query, local_table, id = local_table, max_rows = DEFAULT_MAX_ROWS } = settings;
  const table = tables.find(({ name }) => name === local_table.toLowerCase());
  if (!table) {
    const names = tables.map(({ name }) => name);
    throw new Error(`"local_db_objects" has no table ${local_table}.${didYouMean(local_table, names)}`);
  }
  const source = ownSource ?? shared.source;
  if (!source) throw new Error('"jdbc_connection_string" is missing. Set it here or on the filter.');
  const login = {
    user: settings.jdbc_user ?? ownSource?.login.user ?? shared.user ?? source.login.user,
    password: settings.jdbc_password ?? ownSource?.login.password ?? shared.password ?? source.login.password,
  };
  return { id, query, table, maxRows: max_rows, source, login };
}

/** Streams the loader's rows into its table in `database`. */
export async function runLoader(
  { id, query, table, maxRows, source, login }: Loader,
  database: DatabaseSync,
  { log, signal }: Pick<PluginContext, "log" | "signal">,
): Promise<void> {
  const writer = new TableWriter(database, table, maxRows, (message) => log.warn(`loader ${id}: ${message}`));
  const giveUp = new AbortController();
  const timer = setTimeout(
    () => giveUp.abort(new LogflumeError("unavailable", `it took more than ${LOAD_LIMIT_MINUTES} minutes`)),
    LOAD_LIMIT_MINUTES * 60_000,
  );
  // Drivers call back from their socket handlers, where an exception would end the process.
  const guarded =
    <T>(step: (input: T) => void) =>
    (input: T): void => {
      try {
        if (!giveUp.signal.aborted) step(input);
      } catch (error) {
        giveUp.abort(error);
      }
    };
  try {
    await source.read({
      query,
      login,
      signal: AbortSignal.any([signal, giveUp.signal]),
      onColumns: guarded((names) => writer.matchColumns(names)),
      onRow: guarded((values) => writer.write(values)),
    });
    giveUp.signal.throwIfAborted();
  } catch (error) {
    signal.throwIfAborted();
    const kind = error instanceof LogflumeError ? error.kind : source.kindOf(error);
    throw new LogflumeError(kind, `loader ${id}, reading ${source.name}: ${messageOf(error)}`);
  } finally {
    clearTimeout(timer);
  }
  log[writer.rows === 0 ? "warn" : "info"](`loader ${id} read ${writer.rows} rows from ${source.name}`);
}
