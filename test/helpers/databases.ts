import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import mysql from "mysql2/promise";
import pg from "pg";
import { findProgram, PROGRAMS } from "../../scripts/test-programs/programs.ts";
import { freePort, LocalServer } from "./local-server.ts";

export const LOGIN = { user: "reader", password: "p@ss;w/rd &1" };

/** A self-signed certificate for 127.0.0.1, in the server's folder. Returns its path. */
function makeCertificate(server) {
  const [certificate, key] = ["server.crt", "server.key"].map((name) => join(server.folder, name));
  const request = "req -x509 -nodes -newkey rsa:2048 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", key], { stdio: "pipe" });
  server.own(key);
  return certificate;
}

/** Runs SQL on a connection of its own. */
const runner = (open) => async (text) => {
  const connection = await open();
  try {
    return await connection.query(text);
  } finally {
    await connection.end();
  }
};

const postgres = PROGRAMS.postgresql.path;

// `start` gives a LocalServer with `url`, `sql(text)` and `certificate`. Set `tls` while it is stopped to offer TLS.

export const POSTGRESQL = {
  name: "PostgreSQL",
  needs: [PROGRAMS.postgresql, PROGRAMS.openssl],
  async start() {
    const port = await freePort();
    const sql = runner(async () => {
      const client = new pg.Client({ host: "127.0.0.1", port, database: "postgres", ...LOGIN });
      await client.connect();
      return client;
    });
    const server = new LocalServer({
      command: (folder) => [
        ...[postgres, "-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"],
        ...["--timezone=Asia/Tokyo", "--datestyle=German", `--ssl=${Boolean(server.tls)}`],
        ...[`--ssl_cert_file=${folder}/server.crt`, `--ssl_key_file=${folder}/server.key`],
      ],
      probe: () => sql("SELECT 1"),
      stopSignal: "SIGINT",
    });
    writeFileSync(join(server.folder, "password"), LOGIN.password);
    server.own(join(server.folder, "password"));
    const initdb = "-D data --no-sync -E UTF8 -A scram-sha-256 --pwfile password -U";
    await server.prepare([join(dirname(postgres), "initdb"), ...initdb.split(" "), LOGIN.user]);
    const certificate = makeCertificate(server);
    await server.start();
    return Object.assign(server, { sql, certificate, url: `jdbc:postgresql://127.0.0.1:${port}/postgres` });
  },
};

const [mariadbd, installDb] = [PROGRAMS.mariadb.path, findProgram("mariadb-install-db")];

export const MARIADB = {
  name: "MariaDB",
  needs: [PROGRAMS.mariadb, PROGRAMS.openssl],
  async start() {
    const port = await freePort();
    const sql = runner(() =>
      mysql.createConnection({ host: "127.0.0.1", port, database: "assets", multipleStatements: true, ...LOGIN }),
    );
    const common = (folder) => ["--no-defaults", `--datadir=${folder}/data`, "--innodb-log-file-size=4M"];
    const server = new LocalServer({
      command: (folder) => [
        ...[mariadbd, ...common(folder), "--bind-address=127.0.0.1", `--port=${port}`, `--socket=${folder}/socket`],
        ...["--skip-name-resolve", "--default-time-zone=+09:00", `--init-file=${folder}/init.sql`],
        ...(server.tls ? [`--ssl-cert=${folder}/server.crt`, `--ssl-key=${folder}/server.key`] : ["--skip-ssl"]),
      ],
      probe: () => sql("SELECT 1"),
    });
    writeFileSync(
      join(server.folder, "init.sql"),
      `CREATE DATABASE IF NOT EXISTS assets CHARACTER SET utf8mb4;
GRANT ALL ON assets.* TO '${LOGIN.user}'@'127.0.0.1' IDENTIFIED BY '${LOGIN.password}';\n`,
    );
    server.own(join(server.folder, "init.sql"));
    await server.prepare([installDb, ...common(server.folder), "--skip-test-db", "--skip-name-resolve"]);
    const certificate = makeCertificate(server);
    await server.start();
    return Object.assign(server, { sql, certificate, url: `jdbc:mariadb://127.0.0.1:${port}/assets` });
  },
};
