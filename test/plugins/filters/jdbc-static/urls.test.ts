import * as fc from "fast-check";
import { Connection } from "tedious";
import { expect, test } from "vitest";
import { sourceOf } from "../../../../shared/plugins/filters/jdbc-static/drivers/index.ts";
import { parseSqlServerUrl } from "../../../../shared/plugins/filters/jdbc-static/drivers/sqlserver-url.ts";
import { Properties } from "../../../../shared/plugins/filters/jdbc-static/drivers/url.ts";
import { redact } from "../../../../shared/support/secret.ts";
import { refusal } from "../../../helpers/pipeline.ts";

// Nothing here connects.

function parse(url) {
  const warnings = [];
  const { name, login } = sourceOf(url, {}, (message) => warnings.push(message));
  return { name, user: login.user, password: login.password?.reveal(), warnings };
}

test.each([
  ["jdbc:postgresql://db/assets", "PostgreSQL at db:5432"],
  ["jdbc:postgresql:assets", "PostgreSQL at localhost:5432"],
  ["jdbc:postgresql://[fd00::1]:6432/assets", "PostgreSQL at [fd00::1]:6432"],
  ["jdbc:mysql://db/assets?useSSL=false", "MySQL at db:3306"],
  ["jdbc:mariadb://db:3307", "MariaDB at db:3307"],
  ["jdbc:sqlserver://db\\sales", "SQL Server at db\\sales"],
  ["jdbc:sqlite:file:assets.db", "SQLite file assets.db"],
])("%s", (url, name) => {
  expect(parse(url)).toEqual({ name, warnings: [] });
});

test.each([
  [
    "//a.database.windows.net:1433;database=cmdb;encrypt=true;trustServerCertificate=false;hostNameInCertificate=*.database.windows.net;loginTimeout=30;Authentication=ActiveDirectoryMSI;",
    {
      server: "a.database.windows.net",
      authentication: { type: "identity" },
      options: {
        port: 1433,
        database: "cmdb",
        encrypt: true,
        trustServerCertificate: false,
        serverName: undefined,
        connectTimeout: 30_000,
      },
    },
  ],
  ["//db", { server: "db", authentication: { type: "password" }, options: { port: 1433, encrypt: true } }],
  ["//db\\sales;databaseName={a;b}", { options: { instanceName: "sales", database: "a;b" } }],
  ["//db\\sales:1500;encrypt=strict", { options: { port: 1500, encrypt: "strict" } }],
  ["//;serverName=db; portNumber = 9;encrypt=false", { server: "db", options: { port: 9, encrypt: false } }],
  [
    "//db;integratedSecurity=true;authenticationScheme=NTLM;domain=CORP",
    { authentication: { type: "ntlm", domain: "CORP" } },
  ],
  ["//db:1500/cmdb", { options: { port: 1500, database: "cmdb", encrypt: false } }, true],
  ["//db/cmdb;ssl=require", { options: { encrypt: true, trustServerCertificate: true } }, true],
])("SQL Server %s maps to options that the driver accepts", (url, expected, isJtds = false) => {
  const properties = new Properties();
  const target = parseSqlServerUrl(url, properties, isJtds);
  expect(target).toMatchObject(expected);
  expect(properties.unread()).toEqual([]);
  expect(new Connection({ server: target.server, options: target.options }).config.options).toMatchObject(
    target.options,
  );
});

test("any password can be written in a URL, and becomes a secret", async () => {
  await fc.assert(
    fc.property(fc.string({ minLength: 1 }), (text) => {
      const password = `Zq7${text}Zq7`;
      for (const url of [
        `jdbc:sqlserver://db;user=me;password={${password.replaceAll("}", "}}")}};encrypt=true`,
        `jdbc:postgresql://db/x?user=me&password=${encodeURIComponent(password)}`,
        `jdbc:mysql://me:${encodeURIComponent(password)}@db/x`,
      ]) {
        expect(parse(url)).toMatchObject({ user: "me", password, warnings: [] });
      }
      expect(redact(`echo ${password}`)).toBe("echo <secret>");
    }),
    { seed: 6 },
  );
});

test("warns of other properties, without their values", () => {
  expect(parse("jdbc:mysql://db/x?trustCertificateKeyStorePassword=abc").warnings).toEqual([
    'the URL\'s property "trustCertificateKeyStorePassword" has no effect here',
  ]);
});

test.each([
  ["jdbc:oracle:thin:me/s3c@db:1521/x", 'no driver for "oracle" databases'],
  ["postgres://me:s3c@db/x", "must be a JDBC URL"],
  ["jdbc:postgresql://a,b/x?password=s3c", "several hosts"],
  ["jdbc:postgresql://db/x;password=s3c", "must have the form"],
  ["jdbc:mysql://me:1/s3c@db/x", "must have the form"],
  ["jdbc:mysql:replication://a/x?password=s3c", "not supported"],
  ["jdbc:postgresql://db/x?sslmode=s3c", "sslmode in the URL must be one of disable"],
  ["jdbc:sqlserver://db;password={s3c", "with { } around a value"],
  ["jdbc:sqlserver://db;password=a;s3c", "with { } around a value"],
  ["jdbc:sqlserver://db;integratedSecurity=true", "needs Windows or Kerberos"],
  ["jdbc:sqlserver://db;authentication=ActiveDirectoryInteractive", "must be one of NotSpecified"],
])("refuses %s", async (url, cause) => {
  const message = await refusal(`filter { jdbc_static { local_lookups => [] jdbc_connection_string => "${url}" } }`);
  expect(message).toContain(cause);
  expect(message).not.toContain("s3c");
});
