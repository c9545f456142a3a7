import type { ConnectionAuthentication } from "tedious";
import { Timestamp } from "../../../../core/event/timestamp.ts";
import { codeOf, type ErrorKind } from "../../../../support/errors.ts";
import type { RemoteValue } from "../column-types.ts";
import { type DriverContext, type Login, type Reading, type Source, unlessAborted } from "./driver.ts";
import { parseSqlServerUrl, type SqlServerTarget } from "./sqlserver-url.ts";
import { kindOfConnectionError } from "./tls.ts";
import type { Properties } from "./url.ts";

/** A deadlock, and Azure SQL's errors for a database that is moving, busy or waking. */
const PASSING = [1205, 10928, 10929, 40197, 40501, 40613];

async function authenticate(
  { authentication }: SqlServerTarget,
  { user = "", password }: Login,
  context: DriverContext,
): Promise<ConnectionAuthentication> {
  if (authentication.type === "identity")
    return { type: "token-credential", options: { credential: await context.credential() } };
  const options = { userName: user, password: password?.reveal() ?? "" };
  if (authentication.type === "ntlm") return { type: "ntlm", options: { ...options, domain: authentication.domain } };
  return { type: "default", options };
}

/** The driver hangs the part of a time below a millisecond on its Date, in seconds. */
function cellValue({ value }: { value: RemoteValue | (Date & { nanosecondsDelta?: number }) }): RemoteValue {
  return value instanceof Date
    ? new Timestamp(value.getTime(), Math.round((value.nanosecondsDelta ?? 0) * 1e9))
    : value;
}

async function read(target: SqlServerTarget, context: DriverContext, reading: Reading): Promise<void> {
  const { Connection, Request } = await import("tedious");
  const connection = new Connection({
    server: target.server,
    authentication: await authenticate(target, reading.login, context),
    options: { ...target.options, requestTimeout: 0 },
  });
  const rows = new Promise<void>((resolve, reject) => {
    const request = new Request(reading.query, (error) => (error ? reject(error) : resolve()));
    request.on("columnMetadata", (columns) => reading.onColumns(Object.values(columns).map(({ colName }) => colName)));
    request.on("row", (cells) => reading.onRow(cells.map(cellValue)));
    connection.on("error", reject);
    connection.connect((error) => (error ? reject(error) : connection.execSqlBatch(request)));
  });
  try {
    await unlessAborted(rows, reading.signal);
  } finally {
    connection.close();
  }
}

function kindOf(error: unknown): ErrorKind {
  if (error instanceof AggregateError && error.errors.length > 0) return kindOf(error.errors.at(-1));
  const { isTransient, number = 0 } = error as { isTransient?: boolean; number?: number };
  if (isTransient || PASSING.includes(number)) return "unavailable";
  if (codeOf(error) === "ELOGIN" || codeOf(error) === "EFEDAUTH") return "unauthorized";
  return codeOf(error) === "EREQUEST" ? "config" : kindOfConnectionError(error);
}

export function sqlServer(url: string, properties: Properties, context: DriverContext, isJtds: boolean): Source {
  const target = parseSqlServerUrl(url, properties, isJtds);
  const { port, instanceName } = target.options;
  return {
    name: `SQL Server at ${target.server}${port ? `:${port}` : `\\${instanceName}`}`,
    login: properties.login(),
    read: (reading) => read(target, context, reading),
    kindOf,
  };
}
