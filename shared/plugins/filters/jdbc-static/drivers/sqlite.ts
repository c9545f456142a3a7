import { fileURLToPath } from "node:url";
import { messageOf } from "../../../../support/errors.ts";
import { openSqlite } from "../sqlite.ts";
import type { DriverContext, Reading, Source } from "./driver.ts";
import type { Properties } from "./url.ts";

async function read(path: string, { query, signal, onColumns, onRow }: Reading): Promise<void> {
  const database = openSqlite(path, { readOnly: true, enableDoubleQuotedStringLiterals: true });
  try {
    database.exec("PRAGMA busy_timeout = 1000");
    const statement = database.prepare(query);
    statement.setReadBigInts(true);
    let named = false;
    for (const row of statement.iterate()) {
      if (!named) onColumns(Object.keys(row));
      named = true;
      onRow(Object.values(row));
      signal.throwIfAborted();
    }
    // Node 22.13 may otherwise collect the statement while its iterator is still in use.
    void statement.sourceSQL;
  } finally {
    database.close();
  }
}

export function sqlite(url: string, properties: Properties, context: DriverContext): Source {
  const [location = "", query] = url.split("?");
  for (const [name, value] of new URLSearchParams(query)) properties.add(name, value);
  const file = location.startsWith("file:/") ? fileURLToPath(location) : location.replace(/^file:/, "");
  if (file === "") throw new Error("the URL must name a file, as in jdbc:sqlite:assets.db");
  const path = (): string => (file === ":memory:" ? file : context.resolvePath(file));
  return {
    name: `SQLite file ${file}`,
    login: {},
    read: (reading) => read(path(), reading),
    kindOf: (error) => (/is locked|disk I\/O/.test(messageOf(error)) ? "unavailable" : "config"),
  };
}
