import { join } from "node:path";
import * as fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { float } from "../../../../shared/core/event/numbers.ts";
import { translateQuery } from "../../../../shared/plugins/filters/jdbc-static/derby-sql.ts";
import { openSqlite } from "../../../../shared/plugins/filters/jdbc-static/sqlite.ts";
import { jsonLines, logflume } from "../../../helpers/cli.ts";
import { skipTime } from "../../../helpers/local-server.ts";
import { filters, refusal, scratch } from "../../../helpers/pipeline.ts";

const FAILED = ["_jdbcstaticfailure"];
const COLUMNS = '[["ip", "varchar(15)"], ["name", "VARCHAR (20) not null"], ["port", "int"]]';
const BY_IP = 'query => "SELECT name FROM hosts WHERE ip = :ip" parameters => { ip => "[ip]" } target => "out"';

function config({
  url = "jdbc:sqlite::memory:",
  select = "SELECT * FROM remote",
  loader = "",
  columns = COLUMNS,
  table = "",
  lookups = [BY_IP],
  extra = "",
}) {
  return `jdbc_static {
    jdbc_connection_string => "${url}"
    loaders => [{ id => "hosts" local_table => "hosts" query => "${select}" ${loader} }]
    local_db_objects => [{ name => "Hosts" columns => ${columns} ${table} }]
    local_lookups => [${lookups.map((lookup) => `{ ${lookup} }`)}]
    ${extra}
  }`;
}

function remoteFile() {
  const path = join(scratch(), "remote.db");
  const remote = openSqlite(path);
  onTestFinished(() => remote.close());
  remote.exec(`CREATE TABLE remote (PORT, note, Name, ip);
    INSERT INTO remote VALUES (22, 'x', 'Émile  ', '10.0.0.1'), (80, 'y', '80', '10.0.0.2'), (443, 'z', NULL, '10.0.0.2')`);
  return { remote, url: `jdbc:sqlite:${path}` };
}

async function setUp(options = {}) {
  const { remote, url } = remoteFile();
  return { remote, ...(await filters(config({ url, ...options }))) };
}

async function lookUp(query, event = {}) {
  const parameters = query.includes(":v") ? 'parameters => { v => "v" }' : "";
  const { run } = await setUp({ lookups: [`query => "${query}" ${parameters} target => "out"`] });
  return (await run(event))[0].out;
}

test("gives every matching row, whatever the order and case of the remote columns", async () => {
  const { run } = await setUp({ table: 'index_columns => ["IP"]', extra: 'add_tag => ["done"]' });
  expect(await run({ ip: "10.0.0.2" }, { ip: "none" }, {}, { ip: ["10.0.0.2"] })).toEqual([
    { ip: "10.0.0.2", out: [{ name: "80" }, { name: null }], tags: ["done"] },
    { ip: "none", out: [], tags: ["done"] },
    { tags: FAILED },
    { ip: ["10.0.0.2"], tags: FAILED },
  ]);
});

test("lookups run in order, with templates, defaults, their own tags and the id as target", async () => {
  const { run } = await setUp({
    lookups: [
      `query => "SELECT port FROM hosts WHERE ip = ? AND port < ?" prepared_parameters => ["10.0.0.%{n}", "[below]"]
       default_hash => { port => 0 } tag_on_failure => ["first"]`,
      'id => "second" query => "SELECT :p + :p AS twice FROM hosts LIMIT 1" parameters => { p => "[lookup-1][0][port]" }',
    ],
    extra: 'tag_on_default_use => ["default"] remove_field => ["n", "below"]',
  });
  expect(await run({ n: 2, below: 100 }, { n: 9, below: 100 }, { below: 1 })).toEqual([
    { "lookup-1": [{ port: 80 }], second: [{ twice: 160 }] },
    { "lookup-1": [{ port: 0 }], second: [{ twice: 0 }], tags: ["default"] },
    { below: 1, tags: ["first", ...FAILED] },
  ]);
});

test("event values are never SQL", async () => {
  const { run } = await setUp();
  const values = ["' OR '1'='1", "'; DROP TABLE hosts; --", ":ip", "?", "10.0.0.1\0", "%"];
  const events = await run(...[...values, "10.0.0.1"].map((ip) => ({ ip })));
  expect(events.map(({ out }) => out.length)).toEqual([0, 0, 0, 0, 0, 0, 1]);
});

test.each([
  ["SELECT port FROM hosts WHERE name = :v", 80, [{ port: 80 }]],
  ["SELECT port FROM hosts WHERE port = :v", "22", [{ port: 22 }]],
  ["SELECT port FROM hosts WHERE port = :v", float(22), [{ port: 22 }]],
  ["SELECT port FROM hosts WHERE port = :v", 2n ** 80n, []],
  ["SELECT port FROM hosts WHERE name = :v", "Émile", [{ port: 22 }]],
  ["SELECT port FROM hosts WHERE name LIKE :v", "%MILE%", []],
  ["SELECT port FROM hosts WHERE LCASE(name) LIKE :v", "émile%", [{ port: 22 }]],
  [
    "SELECT LOCATE('.', ip, 4) AS At, ':x ?' AS __proto__ FROM hosts WHERE port = :v;",
    22,
    [{ at: 5, ["__proto__"]: ":x ?" }],
  ],
  ["SELECT port FROM hosts ORDER BY port DESC FETCH FIRST ROW ONLY", 0, [{ port: 443 }]],
  ["SELECT port FROM hosts ORDER BY port offset 1 rows fetch next 1 rows only", 0, [{ port: 80 }]],
  ["SELECT port FROM hosts ORDER BY port OFFSET 2 ROWS -- it's :late", 0, [{ port: 443 }]],
])("%s with %s", async (query, v, rows) => {
  expect(await lookUp(query, { v })).toEqual(rows);
});

test("strings in a query are left alone", async () => {
  const pieces = fc.array(fc.constantFrom("''", ":a", "?", ";", '"', "--", "/*", "\n", " fetch first 2 rows only "));
  await fc.assert(
    fc.property(pieces, (parts) => {
      const literal = `'${parts.join("")}'`;
      expect(translateQuery(`SELECT ${literal}, :b`)).toMatchObject({ sql: `SELECT ${literal}, ?`, markers: [":b"] });
    }),
    { seed: 6 },
  );
});

test("compares the event's time with a timestamp column", async () => {
  const { run } = await setUp({
    select:
      "SELECT '2024-03-05T15:07:09.25+01:00' AS since UNION SELECT '2024-03-05 14:07:10' UNION SELECT '2024-03-05 14:07:09'",
    columns: '[["since", "timestamp"]]',
    lookups: [
      'query => "SELECT since AS s FROM hosts WHERE since <= ? ORDER BY 1" prepared_parameters => ["@timestamp"] target => "out"',
    ],
  });
  expect(await run({})).toEqual([{ out: [{ s: "2024-03-05T14:07:09.000Z" }, { s: "2024-03-05T14:07:09.250Z" }] }]);
});

test("names that differ are taken in order, with a warning, if nothing speaks against it", async () => {
  const { run, logs } = await setUp({ select: "SELECT ip, note, port FROM remote" });
  expect((await run({ ip: "10.0.0.1" }))[0].out).toEqual([{ name: "x" }]);
  expect(logs[0]).toContain("without name for the table hosts, so columns are taken in order");
});

test.each([
  [{ select: "SELECT note, ip, port FROM remote" }, "gives (note, ip, PORT), without name for the table hosts"],
  [{ select: "SELECT ip, name, note AS port FROM remote" }, 'row 1: "x" does not fit the column port (int)'],
  [{ url: "jdbc:sqlite:absent.db" }, "SQLite file absent.db: unable to open"],
])("a mistake in the first load fails every batch: %j", async (options, cause) => {
  const { run } = await setUp(options);
  await expect(run({})).rejects.toThrow(cause);
  await expect(run({})).rejects.toThrow(cause);
});

test("a first load past max_rows tags events, until the table shrinks", async () => {
  const { run, remote, logs } = await setUp({ loader: "max_rows => 2" });
  expect((await run({ ip: "10.0.0.1" }))[0].tags).toEqual(FAILED);
  expect(logs[0]).toContain("more than max_rows (2)");
  remote.exec("DELETE FROM remote WHERE port = 80");
  skipTime(60_000);
  expect((await run({ ip: "10.0.0.1" }))[0].out).toHaveLength(1);
});

test("reloads once when a scheduled time has passed, and never without a schedule", async () => {
  const { remote, url } = remoteFile();
  const twoDays = 48 * 3_600_000;
  const hourOpposite = (new Date().getUTCHours() + 12) % 24;
  const daily = await filters(config({ url, extra: `loader_schedule => "0 ${hourOpposite} * * *"` }));
  const once = await filters(config({ url }));
  const counts = () =>
    Promise.all([daily, daily, once].map(async ({ run }) => (await run({ ip: "10.0.0.2" }))[0].out.length));
  expect(await counts()).toEqual([2, 2, 2]);
  remote.exec("DELETE FROM remote");
  expect(await counts()).toEqual([2, 2, 2]);
  skipTime(twoDays);
  expect(await counts()).toEqual([0, 0, 2]);
  expect(daily.logs.map((line) => /read (\d+) rows/.exec(line)[1])).toEqual(["3", "0"]);
});

test("loaders have their own connections, and one that fails holds back the others' rows too", async () => {
  const [first, second] = [remoteFile(), remoteFile()];
  const { run } = await filters(
    config({
      url: first.url,
      lookups: ['query => "SELECT sum(port) AS total FROM hosts" target => "out"'],
      extra: `loader_schedule => "* * * * *"
        loaders => [{ local_table => "hosts" query => "SELECT * FROM remote" jdbc_connection_string => "${second.url}" }]`,
    }),
  );
  const totalLater = async () => {
    skipTime(120_000);
    return (await run({}))[0].out[0].total;
  };
  expect(await totalLater()).toBe(1090);
  first.remote.exec("UPDATE remote SET port = 1");
  second.remote.exec("UPDATE remote SET port = 'bad' WHERE port = 443");
  expect(await totalLater()).toBe(1090);
  second.remote.exec("UPDATE remote SET port = 10");
  expect(await totalLater()).toBe(33);
});

test("warns of each setting that has no effect", async () => {
  const { warnings } = await setUp({
    loader: 'jdbc_driver_class => "x" maxrows => 1',
    table: "preserve_existing => true",
    extra: 'jdbc_driver_class => "x" jdbc_driver_library => "x.jar" staging_directory => "/x"',
  });
  expect(
    warnings
      .map((text) => /"(\w+)" has no effect/.exec(text)[1])
      .sort()
      .join(" "),
  ).toBe("jdbc_driver_class jdbc_driver_class jdbc_driver_library maxrows preserve_existing staging_directory");
});

test.each([
  [{ columns: '[["ip", "blob"]]' }, 'entry 1 (Hosts): the column ip cannot be of type "blob"'],
  [{ columns: '[["ip", "int); DROP TABLE x; --"]]' }, "cannot be of type"],
  [{ columns: '["ip", "int"]' }, "must be a name and a type"],
  [{ table: 'index_columns => ["prot"]' }, 'Did you mean "port"'],
  [{ loader: 'max_rows => "lots"' }, '"max_rows" must be a whole number'],
  [{ url: "" }, '"jdbc_connection_string" is missing'],
  [{ extra: 'loaders => [{ local_table => "host" query => "x" }]' }, 'no table host. Did you mean "hosts"'],
  [{ extra: 'loader_schedule => "hourly"' }, "is not a cron line"],
  [{ lookups: ['target => "a"'] }, '"query" is missing'],
  [{ lookups: ['query => "SELECT nme FROM hosts"'] }, "no such column: nme"],
  [{ lookups: ['query => "DELETE FROM hosts"'] }, "must be a single SELECT"],
  [{ lookups: ['query => "SELECT 1; DELETE FROM hosts"'] }, "must be a single SELECT"],
  [{ lookups: ['query => "SELECT :a"'] }, 'uses :a, which is not in "parameters"'],
  [{ lookups: ['query => "SELECT ?, ?" prepared_parameters => ["a"]'] }, 'has 2 "?", but "prepared_parameters" has 1'],
  [{ lookups: [`${BY_IP} prepared_parameters => ["a"]`] }, "not both"],
  [{ lookups: [BY_IP, BY_IP] }, "the same target as the lookup lookup-1"],
])("refuses %j", async (options, cause) => {
  expect(await refusal(`filter { ${config(options)} }`)).toContain(cause);
});

test("the command line enriches, with no warning from Node", async () => {
  const pipeline = `input { stdin { codec => json_lines } } filter { ${config(remoteFile())} } output { stdout { codec => json_lines } }`;
  const { code, stdout, stderr } = await logflume(["-e", pipeline], { stdin: '{"ip":"10.0.0.1"}\n' });
  expect([code, jsonLines(stdout)[0].out]).toEqual([0, [{ name: "Émile  " }]]);
  expect(stderr).not.toContain("SQLite is an experimental");
});
