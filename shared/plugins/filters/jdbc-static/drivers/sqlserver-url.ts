import type { ConnectionOptions } from "tedious";
import { CONNECT_TIMEOUT_SECONDS } from "./driver.ts";
import { type Properties, parseHost } from "./url.ts";

export interface SqlServerTarget {
  readonly server: string;
  readonly options: ConnectionOptions;
  readonly authentication:
    | { readonly type: "password" | "identity" }
    | { readonly type: "ntlm"; readonly domain: string };
}

/** `;name=value`, where a value in braces may hold anything, and `}}` stands for `}`. */
const PROPERTY = /[;\s]*([^=;]+?)\s*=\s*(?:\{((?:[^}]|\}\})*)\}\s*|([^;{][^;]*)?)(?=;|$)/y;

function readProperties(text: string, properties: Properties): void {
  for (let at = 0; /[^;\s]/.test(text.slice(at)); at = PROPERTY.lastIndex) {
    PROPERTY.lastIndex = at;
    const [, name, braced, plain = ""] = PROPERTY.exec(text) ?? [];
    if (!name) throw new Error("the URL's properties must be ;name=value, with { } around a value that holds a ;");
    properties.add(name, braced?.replaceAll("}}", "}") ?? plain.trim());
  }
}

function authenticationOf(properties: Properties): SqlServerTarget["authentication"] {
  const type = properties.choice<"password" | "identity">("authentication", {
    NotSpecified: "password",
    SqlPassword: "password",
    ActiveDirectoryManagedIdentity: "identity",
    ActiveDirectoryMSI: "identity",
    ActiveDirectoryDefault: "identity",
  });
  const [integrated, scheme] = [properties.flag("integratedSecurity"), properties.text("authenticationScheme")];
  const domain = properties.text("domain");
  if (domain) return { type: "ntlm", domain };
  if (!integrated) return { type: type ?? "password" };
  if (scheme?.toUpperCase() === "NTLM") return { type: "ntlm", domain: "" };
  throw new Error(
    "integratedSecurity needs Windows or Kerberos. Use a SQL login, authenticationScheme=NTLM, or authentication=ActiveDirectoryManagedIdentity.",
  );
}

/** Reads `//host\instance:port;name=value`. jTDS puts `/database` after the port, and encrypts only if asked. */
export function parseSqlServerUrl(url: string, properties: Properties, isJtds = false): SqlServerTarget {
  const [, hostName, instance, portText = "", path, rest] =
    /^\/\/(\[[^\]]*\]|[^\\:;/]*)(?:\\([^:;/]+))?(:[^;/]*)?(?:\/([^;]*))?(;.*)?$/s.exec(url) ?? [];
  if (hostName === undefined) throw new Error("the URL must have the form //host:port;databaseName=name");
  readProperties(rest ?? "", properties);
  const address = parseHost(hostName + portText);
  const port = properties.number("portNumber") ?? properties.number("port") ?? address.port;
  const instanceName = properties.text("instanceName", "instance") ?? instance;
  const jtdsTls = isJtds
    ? (properties.choice("ssl", { off: "off", request: "trust", require: "trust", authenticate: "check" }) ?? "off")
    : undefined;
  const certificateName = properties.text("hostNameInCertificate");
  return {
    server: properties.text("serverName") ?? address.host,
    authentication: authenticationOf(properties),
    options: {
      // As in the JDBC driver, a port wins over an instance.
      ...(instanceName && !port ? { instanceName } : { port: port ?? 1433 }),
      database: properties.text("databaseName", "database") ?? path,
      encrypt:
        properties.choice<boolean | string>("encrypt", { true: true, false: false, strict: "strict" }) ??
        jtdsTls !== "off",
      trustServerCertificate: properties.flag("trustServerCertificate") ?? jtdsTls === "trust",
      // Azure's URLs give a wildcard, which the server's own name matches already.
      serverName: certificateName?.startsWith("*") ? undefined : certificateName,
      appName: properties.text("applicationName") ?? "logflume",
      readOnlyIntent: properties.choice("applicationIntent", { ReadOnly: true, ReadWrite: false }) ?? false,
      multiSubnetFailover: properties.flag("multiSubnetFailover") ?? false,
      connectTimeout: 1000 * (properties.number("loginTimeout") ?? CONNECT_TIMEOUT_SECONDS),
    },
  };
}
