import { connect } from "node:net";
import type { ConnectionOptions, FieldPacket } from "mysql2";
import type { ErrorKind } from "../../../../support/errors.ts";
import { readTextFile } from "../../../../support/text-file.ts";
import type { RemoteValue } from "../column-types.ts";
import { CONNECT_TIMEOUT_SECONDS, type DriverContext, type Reading, type Source, unlessAborted } from "./driver.ts";
import { kindOfConnectionError, type TlsMode, withTlsMode } from "./tls.ts";
import { describeHost, type Properties, parseServerUrl } from "./url.ts";

/** MySQL's words, then MariaDB's. */
const TLS_MODES: Record<string, TlsMode> = {
  DISABLED: "disable",
  PREFERRED: "prefer",
  REQUIRED: "require",
  VERIFY_CA: "verify-ca",
  VERIFY_IDENTITY: "verify-full",
  disable: "disable",
  trust: "require",
  "verify-ca": "verify-ca",
  "verify-full": "verify-full",
};

/** Values stay text where a number or a Date would lose something. The server may not ask for local files. */
const FIXED_OPTIONS: ConnectionOptions = {
  rowsAsArray: true,
  supportBigNumbers: true,
  dateStrings: true,
  jsonStrings: true,
  charset: "utf8mb4",
  flags: ["-LOCAL_FILES"],
};

const ACCESS_DENIED = [1044, 1045, 1130, 1698];
/** Too many connections, a shutdown, a lock wait, a deadlock, and a killed query or connection. */
const PASSING = [1040, 1203, 1053, 1205, 1213, 1317, 1927];

async function read(options: ConnectionOptions & { host: string; port: number }, reading: Reading): Promise<void> {
  const { createConnection } = (await import("mysql2")).default;
  const { user, password } = reading.login;
  // The driver's own `destroy` waits for the server, which may be hung or still sending.
  const stream = connect(options.port, options.host);
  // The driver does not tell TLS a host that is an IP address, so Node would check the certificate for "localhost".
  Object.assign(stream, { _host: options.host });
  const connection = createConnection({ ...FIXED_OPTIONS, ...options, stream, user, password: password?.reveal() });
  const rows = new Promise<void>((resolve, reject) => {
    connection.on("error", reject);
    connection.query("SET time_zone = '+00:00'").on("error", reject);
    connection
      .query(reading.query)
      .on("error", reject)
      .on("fields", (fields?: FieldPacket[]) => fields && reading.onColumns(fields.map(({ name }) => name)))
      .on("result", (row) => Array.isArray(row) && reading.onRow(row as RemoteValue[]));
    connection.end((error) => (error ? reject(error) : stream.once("close", resolve)));
  });
  try {
    await unlessAborted(rows, reading.signal);
  } finally {
    connection.destroy();
    stream.destroy();
  }
}

function kindOf(error: unknown): ErrorKind {
  const { errno = 0, sqlMessage } = error as { errno?: number; sqlMessage?: string };
  if (sqlMessage === undefined) return kindOfConnectionError(error);
  if (ACCESS_DENIED.includes(errno)) return "unauthorized";
  return PASSING.includes(errno) ? "unavailable" : "config";
}

/** `sslMode`, or else the older flags, in which MariaDB's driver checks the certificate and MySQL's does not. */
function tlsMode(product: string, properties: Properties): TlsMode {
  const [use, require, verify, trust] = [
    "useSSL",
    "requireSSL",
    "verifyServerCertificate",
    "trustServerCertificate",
  ].map((name) => properties.flag(name));
  const mode = properties.choice("sslMode", TLS_MODES);
  if (mode) return mode;
  if (use === false) return "disable";
  if (verify) return "verify-ca";
  if (use && product === "MariaDB" && !trust) return "verify-full";
  return use || require ? "require" : "prefer";
}

export function mysql(product: string, url: string, properties: Properties, context: DriverContext): Source {
  if (!url.startsWith("//"))
    throw new Error("failover and load-balancing URLs are not supported. Write //host:port/database.");
  const { host, port = 3306, database } = parseServerUrl(url, properties);
  const mode = tlsMode(product, properties);
  const caPath = properties.text("serverSslCert");
  const tls = {
    ca: caPath ? readTextFile(context.resolvePath(caPath)) : undefined,
    rejectUnauthorized: mode.startsWith("verify"),
    verifyIdentity: mode === "verify-full",
  };
  const connectTimeout = properties.number("connectTimeout") ?? 1000 * CONNECT_TIMEOUT_SECONDS;
  const options = { host, port, database, connectTimeout };
  return {
    name: `${product} at ${describeHost(host, port)}`,
    login: properties.login(),
    read: (reading) =>
      withTlsMode(mode, (encrypted) => read({ ...options, ssl: encrypted ? tls : undefined }, reading)),
    kindOf,
  };
}
