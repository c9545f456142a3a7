import type { Warn } from "../sections.ts";
import type { DriverContext, Source } from "./driver.ts";
import { mysql } from "./mysql.ts";
import { postgresql } from "./postgresql.ts";
import { sqlite } from "./sqlite.ts";
import { sqlServer } from "./sqlserver.ts";
import { Properties } from "./url.ts";

/** Each imports its package only when it reads. */
const DRIVERS = new Map<string, (url: string, properties: Properties, context: DriverContext) => Source>([
  ["postgresql", postgresql],
  ["mysql", (...parts) => mysql("MySQL", ...parts)],
  ["mariadb", (...parts) => mysql("MariaDB", ...parts)],
  ["sqlserver", (...parts) => sqlServer(...parts, false)],
  ["jtds:sqlserver", (...parts) => sqlServer(...parts, true)],
  ["sqlite", sqlite],
]);

/** The database that a JDBC URL names. It does not connect. */
export function sourceOf(url: string, context: DriverContext, warn: Warn): Source {
  const [, scheme, rest = ""] = /^jdbc:((?:jtds:)?[\w-]+):(.*)$/is.exec(url.trim()) ?? [];
  if (!scheme) throw new Error("it must be a JDBC URL, such as jdbc:postgresql://host:5432/database");
  const driver = DRIVERS.get(scheme.toLowerCase());
  if (!driver) {
    throw new Error(
      `there is no driver for "${scheme}" databases. Copy the table to PostgreSQL, SQL Server, MySQL, MariaDB or SQLite, or export it for the translate filter.`,
    );
  }
  const properties = new Properties();
  const source = driver(rest, properties, context);
  for (const name of properties.unread()) warn(`the URL's property "${name}" has no effect here`);
  return source;
}
