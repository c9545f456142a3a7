import { afterAll, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { float } from "../../../../shared/core/event/numbers.ts";
import { LOGIN, MARIADB, POSTGRESQL } from "../../../helpers/databases.ts";
import { faultyServer, freePort, skipTime } from "../../../helpers/local-server.ts";
import { describeNeeding } from "../../../helpers/needs.ts";
import { filters } from "../../../helpers/pipeline.ts";

const FAILED = [{ tags: ["_jdbcstaticfailure"] }];
const owned = (owner) => [{ out: [{ owner }] }];

function filterOn(url, options = {}) {
  const {
    login = `jdbc_user => "${LOGIN.user}" jdbc_password => "${LOGIN.password}"`,
    select = "SELECT owner FROM hosts",
    loader = "",
    columns = { owner: "varchar(20)" },
    lookup = "SELECT * FROM copy",
  } = options;
  return filters(`jdbc_static {
    jdbc_connection_string => "${url}" ${login}
    loader_schedule => "0 * * * *"
    loaders => [{ local_table => "copy" query => "${select}" ${loader} }]
    local_db_objects => [{ name => "copy" columns => ${JSON.stringify(Object.entries(columns))} }]
    local_lookups => [{ query => "${lookup}" target => "out" }]
  }`);
}

const runOn = async (url, options) => (await filterOn(url, options)).run({});
const anHourPasses = () => skipTime(3_600_000);

const DIALECTS = [
  {
    database: POSTGRESQL,
    types: "flag boolean, bit boolean, local_time timestamp, zoned timestamptz",
    series: "SELECT n AS owner FROM generate_series(1, 50000) n",
    sleep: "SELECT pg_sleep(100) AS owner",
    sleepers: async ({ sql }) => (await sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).rows,
    trust: "sslmode=verify-ca&sslrootcert",
    checkName: "sslmode=verify-full&sslrootcert",
  },
  {
    database: MARIADB,
    types: "flag boolean, bit bit(1), local_time datetime(6), zoned timestamp",
    series: "SELECT seq AS owner FROM seq_1_to_50000",
    sleep: "SELECT sleep(100) AS owner",
    sleepers: async ({ sql }) =>
      (await sql("SELECT 1 FROM information_schema.processlist WHERE state = 'User sleep'"))[0],
    trust: "sslMode=VERIFY_CA&serverSslCert",
    checkName: "sslMode=verify-full&serverSslCert",
  },
];

for (const { database, ...dialect } of DIALECTS) {
  describeNeeding(database.needs, `jdbc_static on a real ${database.name}`, () => {
    let server;
    beforeAll(async () => {
      server = await database.start();
    });
    beforeEach(async () => {
      await server.start();
      await server.sql("DROP TABLE IF EXISTS hosts; CREATE TABLE hosts (owner text); INSERT INTO hosts VALUES ('ops')");
    });
    afterAll(() => server?.remove());

    test("keeps every type exact, whatever the server's time zone", async () => {
      await server.sql(`CREATE TABLE kinds (words text, big bigint, price decimal(8,2), whole double precision, born date,
          clock time, absent int, ${dialect.types});
        INSERT INTO kinds VALUES ('é😀''s', 9007199254740993, 12.50, 2, '2024-02-29', '08:30:00', NULL, true, false,
          '2024-03-05 14:07:09.123456', '2024-03-05 09:00:00')`);
      const columns = {
        zoned: "timestamp",
        local_time: "timestamp",
        bit: "boolean",
        flag: "boolean",
        absent: "int",
        clock: "time",
        born: "date",
        whole: "double",
        price: "decimal(8, 2)",
        big: "bigint",
        words: "long varchar",
      };
      const [{ out }] = await runOn(server.url, { select: "SELECT * FROM kinds", columns });
      expect(out).toEqual([
        {
          words: "é😀's",
          big: 9007199254740993n,
          price: 12.5,
          whole: float(2),
          born: "2024-02-29T00:00:00.000Z",
          clock: "08:30:00",
          absent: null,
          flag: true,
          bit: false,
          local_time: "2024-03-05T14:07:09.123456Z",
          zoned: "2024-03-05T00:00:00.000Z",
        },
      ]);
    });

    test("tags events if it starts down, keeps the last copy if it goes down, and recovers from both", async () => {
      const { run } = await filterOn(server.url);
      await server.stop();
      expect(await run({})).toEqual(FAILED);
      await server.start();
      skipTime(60_000);
      expect(await run({})).toEqual(owned("ops"));
      await server.sql("UPDATE hosts SET owner = 'dev'");
      await server.stop();
      anHourPasses();
      expect(await run({})).toEqual(owned("ops"));
      await server.start();
      skipTime(60_000);
      expect(await run({})).toEqual(owned("dev"));
    });

    test("outlives a server that stops in the middle of a query", async () => {
      const loading = runOn(server.url, { select: dialect.sleep });
      await vi.waitFor(async () => expect(await dialect.sleepers(server)).toHaveLength(1), 60_000);
      await server.stop();
      expect(await loading).toEqual(FAILED);
    });

    test("streams up to max_rows, and no further", async () => {
      const options = { select: dialect.series, lookup: "SELECT count(*) AS owner FROM copy" };
      expect(await runOn(server.url, { ...options, loader: "max_rows => 50000" })).toEqual(owned(50_000));
      expect(await runOn(server.url, { ...options, loader: "max_rows => 100" })).toEqual(FAILED);
    });

    test("takes the login from the URL or the loader", async () => {
      const url = `${server.url.replace("mariadb", "mysql")}?${new URLSearchParams(LOGIN)}`;
      expect(await runOn(url, { login: "" })).toEqual(owned("ops"));
      const wrong = 'jdbc_user => "other" jdbc_password => "not-the-password"';
      expect(await runOn(server.url, { login: wrong, loader: `jdbc_connection_string => "${url}"` })).toEqual(
        owned("ops"),
      );
    });

    test("a wrong password or query fails the first batch, and shows no secret", async () => {
      const { run, logs } = await filterOn(`${server.url}?user=${LOGIN.user}&password=wrong-one`, { login: "" });
      const error = await run({}).catch((thrown) => thrown);
      expect(error.kind).toBe("unauthorized");
      expect([error.message, ...logs].join()).not.toContain("wrong-one");
      await expect(runOn(server.url, { select: "SELECT owner FROM nowhere" })).rejects.toMatchObject({
        kind: "config",
        message: expect.stringMatching(/^loader copy, reading .*nowhere/),
      });
    });

    test("encrypts and checks certificates as the URL says", async () => {
      const trusting = `${server.url}?${dialect.trust}=${server.certificate}`;
      await expect(runOn(trusting)).rejects.toThrow("does not support");
      await server.stop();
      server.tls = true;
      await server.start();
      expect(await runOn(server.url)).toEqual(owned("ops"));
      expect(await runOn(trusting)).toEqual(owned("ops"));
      await expect(runOn(`${server.url}?sslmode=verify-full`)).rejects.toThrow(/self.signed certificate/);
      const checking = `${server.url}?${dialect.checkName}=${server.certificate}`;
      expect(await runOn(checking)).toEqual(owned("ops"));
      await expect(runOn(checking.replace("127.0.0.1", "localhost"))).rejects.toThrow("does not match certificate");
    });
  });
}

const urlsOf = (port, seconds) => [
  `jdbc:postgresql://127.0.0.1:${port}/x?connectTimeout=${seconds}`,
  `jdbc:mysql://127.0.0.1:${port}/x?connectTimeout=${1000 * seconds}`,
  `jdbc:sqlserver://127.0.0.1:${port};loginTimeout=${seconds}`,
];

test("every driver takes a closed port or a silent server for an outage", async () => {
  const urls = [...urlsOf(await freePort(), 1), ...urlsOf((await faultyServer()).port, 1)];
  expect(await Promise.all(urls.map((url) => runOn(url)))).toEqual(Array(6).fill(FAILED));
});

test("every driver ends its wait at shutdown, and closes its connection", async () => {
  const { port, sockets } = await faultyServer();
  for (const [index, url] of urlsOf(port, 600).entries()) {
    const { run, stop } = await filterOn(url);
    const loading = run({});
    await vi.waitFor(() => expect(sockets).toHaveLength(index + 1), 60_000);
    stop();
    await expect(loading).rejects.toThrow("aborted");
    await vi.waitFor(() => expect(sockets[index].closed, url).toBe(true), 20_000);
  }
});
