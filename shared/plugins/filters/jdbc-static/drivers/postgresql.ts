import type { ClientConfig } from "pg";
import { codeOf, type ErrorKind } from "../../../../support/errors.ts";
import { readTextFile } from "../../../../support/text-file.ts";
import { CONNECT_TIMEOUT_SECONDS, type DriverContext, type Reading, type Source, unlessAborted } from "./driver.ts";
import { kindOfConnectionError, type TlsMode, withTlsMode } from "./tls.ts";
import { describeHost, type Properties, parseServerUrl } from "./url.ts";

const TLS_MODES: Record<string, TlsMode> = {
  disable: "disable",
  allow: "prefer",
  prefer: "prefer",
  require: "require",
  "verify-ca": "verify-ca",
  "verify-full": "verify-full",
};

const BOOLEAN_OID = 16;
/** Values stay text, which loses no digit and takes on no local time zone. */
const types = {
  getTypeParser: (oid: number) => (oid === BOOLEAN_OID ? (text: string): boolean => text === "t" : String),
} as ClientConfig["types"];

async function read(config: ClientConfig, schema: string | undefined, reading: Reading): Promise<void> {
  const { Client, Query } = await import("pg");
  // A function, so that the driver does not look for a password in the environment or the home folder.
  const password = (): string => reading.login.password?.reveal() ?? "";
  const client = new Client({ ...config, types, user: reading.login.user, password });
  // The query under way gets the same error.
  client.on("error", () => {});
  const run = async (): Promise<void> => {
    await client.connect();
    await client.query("SET DateStyle = ISO; SET TimeZone = UTC");
    if (schema) await client.query("SELECT set_config('search_path', $1, false)", [schema]);
    await new Promise((resolve, reject) => {
      let named = false;
      const query = client.query(new Query({ text: reading.query, rowMode: "array" } as { text: string }));
      query.on("error", reject).on("end", resolve);
      query.on("row", (row, result) => {
        if (!named) reading.onColumns(result?.fields.map(({ name }) => name) ?? []);
        named = true;
        reading.onRow(row);
      });
    });
    await client.end();
  };
  try {
    await unlessAborted(run(), reading.signal);
  } finally {
    client.connection.stream.destroy();
  }
}

function kindOf(error: unknown): ErrorKind {
  const state = error instanceof Error && "severity" in error ? codeOf(error) : undefined;
  if (state === undefined) return kindOfConnectionError(error);
  if (state.startsWith("28")) return "unauthorized";
  // The classes for a broken connection, a rollback, a lack of resources and a shutdown.
  return /^(?:08|40|53|57)/.test(state) ? "unavailable" : "config";
}

export function postgresql(url: string, properties: Properties, context: DriverContext): Source {
  const { host, port = 5432, database } = parseServerUrl(url, properties);
  const trustsAll = properties.text("sslfactory")?.endsWith("NonValidatingFactory");
  const modeOfFlag = properties.flag("ssl") ? (trustsAll ? "require" : "verify-full") : "prefer";
  const mode = properties.choice("sslmode", TLS_MODES) ?? modeOfFlag;
  const caPath = properties.text("sslrootcert");
  const tls = {
    ca: caPath ? readTextFile(context.resolvePath(caPath)) : undefined,
    rejectUnauthorized: mode.startsWith("verify"),
    ...(mode === "verify-ca" && { checkServerIdentity: (): undefined => undefined }),
  };
  const schema = properties.text("currentSchema");
  const config: ClientConfig = {
    host,
    port,
    database,
    options: properties.text("options"),
    application_name: properties.text("ApplicationName") ?? "logflume",
    connectionTimeoutMillis: 1000 * (properties.number("connectTimeout") ?? CONNECT_TIMEOUT_SECONDS),
  };
  return {
    name: `PostgreSQL at ${describeHost(host, port)}`,
    login: properties.login(),
    read: (reading) => withTlsMode(mode, (encrypted) => read({ ...config, ssl: encrypted && tls }, schema, reading)),
    kindOf,
  };
}
