import type { DatabaseSync, DatabaseSyncOptions } from "node:sqlite";

/** Node 22 warns, as it loads the module, that SQLite is experimental. Users can do nothing about that. */
function loadQuietly(): typeof import("node:sqlite") {
  const { emitWarning } = process;
  process.emitWarning = (warning: string | Error, ...rest: unknown[]): void => {
    if (!String(warning).startsWith("SQLite is an experimental"))
      Reflect.apply(emitWarning, process, [warning, ...rest]);
  };
  try {
    return process.getBuiltinModule("node:sqlite");
  } finally {
    process.emitWarning = emitWarning;
  }
}

export function openSqlite(path: string, options: DatabaseSyncOptions = {}): DatabaseSync {
  return new (loadQuietly().DatabaseSync)(path, options);
}

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
