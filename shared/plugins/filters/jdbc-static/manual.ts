import type { Example } from "../../../core/pipeline/plugin.ts";
import { RETRY_PAUSE } from "../../../support/circuit-breaker.ts";
import { LOAD_LIMIT_MINUTES } from "./loader.ts";

export const description = `Copies tables from a database into memory, and enriches events with SQL lookups on the copy. The copy is SQLite, and each instance holds its own. Event values are bound as parameters, never put into the SQL. A lookup sets its \`target\` to a list of rows with lower-case column names, which is empty if nothing matches. The common options apply if no lookup failed.

| Database | URL | Properties besides \`user\` and \`password\` |
| --- | --- | --- |
| PostgreSQL | \`jdbc:postgresql://host:5432/name\` | \`ssl\`, \`sslmode\`, \`sslrootcert\`, \`sslfactory\`, \`currentSchema\`, \`options\`, \`ApplicationName\`, \`connectTimeout\` |
| MySQL, MariaDB | \`jdbc:mysql://host:3306/name\`, \`jdbc:mariadb://...\` | \`sslMode\`, \`useSSL\`, \`requireSSL\`, \`verifyServerCertificate\`, \`trustServerCertificate\`, \`serverSslCert\`, \`connectTimeout\` |
| SQL Server, Azure SQL | \`jdbc:sqlserver://host:1433;databaseName=name\`, \`jdbc:jtds:sqlserver://...\` | \`serverName\`, \`portNumber\`, \`instanceName\`, \`encrypt\`, \`trustServerCertificate\`, \`hostNameInCertificate\`, \`authentication\`, \`domain\`, \`applicationName\`, \`applicationIntent\`, \`multiSubnetFailover\`, \`loginTimeout\` |
| SQLite | \`jdbc:sqlite:path\` | none |

Another property gives a warning, and another database is refused. With \`authentication=ActiveDirectoryManagedIdentity\`, Azure SQL is read with the app's own identity. **SQL Server and Azure SQL are untested**: the tests cover their URLs, but no query has been run on a real server. The MySQL driver is tested on MariaDB.

The first batch loads the tables. The first batch after a time in \`loader_schedule\` loads them again, even if the instance was frozen at that time. Batches wait for a load, and a loader may take ${LOAD_LIMIT_MINUTES} minutes. All the tables change at once, and memory holds two copies meanwhile. A load that fails is tried again after ${RETRY_PAUSE}.

| What fails | What happens to events |
| --- | --- |
| A reload, for any reason | They use the last copy. |
| The first load: the database is down, or a query passes \`max_rows\` | They get \`tag_on_failure\` and go on. |
| The first load: the password, the certificate, a query or a column is wrong | The batch fails and is retried, so none is indexed without its lookups. |
| A parameter is missing, a list or an object | The event gets \`tag_on_failure\`, and the other lookups still run. |`;

export const differences = [
  "Lookups run on SQLite, not Derby. `FETCH FIRST`, `OFFSET`, `UCASE`, `LCASE`, `LOCATE`, case-sensitive `LIKE` and comparison without trailing spaces work as in Derby. A function that SQLite lacks is refused at start-up. `CAST` follows SQLite.",
  "A computed column without `AS` is named by its text, not its position. A computed boolean is 0 or 1, and a computed time is text.",
  "A loader's columns match by name, in any case and order, and extra ones are passed over. Only if names are missing, and the rest stand in place, are they taken in order as in Logstash, with a warning.",
  "A database that is down at start-up does not stop the pipeline: events are tagged until it answers.",
  "A loader's own URL, user and password win over the filter's. In Logstash the filter's win.",
  "A query that gives no rows empties its table. One that passes `max_rows` fails the whole load. Logstash keeps that one table's rows in both cases.",
  "Two loaders for one table both add their rows. In Logstash the last replaces the first.",
  "Lengths, scales and constraints of column types are not enforced, decimals with a fraction keep 15 digits, and `time` is text. Binary and XML types are refused.",
  "Times without a zone are UTC, as are the remote session and a `loader_schedule` without a zone.",
  "A named parameter that the query does not use may be missing from the event.",
  "A URL names one host. Java key stores and client certificates are not read; `NODE_EXTRA_CA_CERTS` adds a certificate authority.",
];

export const examples: Example[] = [
  {
    title: "Name the owner of each source address, from PostgreSQL, reloaded every hour",
    config: `jdbc_static {
  jdbc_connection_string => "jdbc:postgresql://cmdb.internal:5432/assets?sslmode=verify-full"
  jdbc_user => "logflume"
  jdbc_password => "\${PASSWORD}"
  loader_schedule => "0 * * * *"
  loaders => [{ local_table => "hosts" query => "SELECT ip, owner FROM inventory.hosts" }]
  local_db_objects => [{
    name => "hosts"
    columns => [["ip", "varchar(45)"], ["owner", "varchar(255)"]]
    index_columns => ["ip"]
  }]
  local_lookups => [{
    query => "SELECT owner FROM hosts WHERE ip = :ip"
    parameters => { ip => "[source][ip]" }
    target => "[@metadata][host]"
    default_hash => { owner => "unknown" }
  }]
  add_field => { "[source][owner]" => "%{[@metadata][host][0][owner]}" }
}`,
  },
  {
    title: "A hit, a default and a missing parameter",
    config: `jdbc_static {
  jdbc_connection_string => "jdbc:sqlite::memory:"
  loaders => [{ local_table => "services" query => "SELECT 22 AS port, 'ssh' AS name, true AS risky" }]
  local_db_objects => [{
    name => "services"
    columns => [["name", "varchar(32)"], ["port", "int"], ["risky", "boolean"]]
  }]
  local_lookups => [{
    query => "SELECT name, risky FROM services WHERE port = ?"
    prepared_parameters => ["[port]"]
    target => "service"
    default_hash => { name => "other" }
  }]
}`,
    input: '{"port":22}\n{"port":81}\n{}',
    output: `{"port":22,"service":[{"name":"ssh","risky":true}]}
{"port":81,"service":[{"name":"other"}],"tags":["_jdbcstaticdefaultsused"]}
{"tags":["_jdbcstaticfailure"]}`,
  },
];
