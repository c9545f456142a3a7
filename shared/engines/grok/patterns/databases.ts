import { type Naming, type PatternSet, re } from "./naming.ts";

function redis({ ecs, field }: Naming): PatternSet {
  const client = `${field("IP", "client", "[client][ip]")}:${field(ecs ? "POSINT" : "NUMBER", "port", "[client][port]:int")}`;
  return {
    REDISTIMESTAMP: "%{MONTHDAY} %{MONTH} %{TIME}",
    REDISLOG: re`\[${field("POSINT", "pid", "[process][pid]:int")}\] %{REDISTIMESTAMP:timestamp} \*${ecs ? "" : " "}`,
    // What the MONITOR command prints.
    REDISMONLOG: [
      "%{NUMBER:timestamp}",
      re`\[${field("INT", "database", "[redis][database][id]")} ${client}\]`,
      re`"${field("WORD", "command", "[redis][command][name]")}"\s?${field("GREEDYDATA", "params", "[redis][command][args]")}`,
    ].join(" "),
  };
}

function mongoDb({ ecs, field, ecsOrDash }: Naming): PatternSet {
  const named = (pattern: string, name: string): string => field(pattern, name, `[mongodb][${name}]`);
  const counter = (name: string): string => `${name}:${field("NONNEGINT", name, `[mongodb][profile][${name}]:int`)}`;
  return {
    MONGO_LOG: re`%{SYSLOGTIMESTAMP:timestamp} \[${named("WORD", "component")}\] %{GREEDYDATA:message}`,
    MONGO_QUERY: re`\{ .* \}(?= ntoreturn:)`,
    MONGO_WORDDASH: re`\b[-\w]+\b`,
    MONGO_SLOWQUERY: [
      field("WORD", "", "[mongodb][profile][op]"),
      re`${named("MONGO_WORDDASH", "database")}\.${named("MONGO_WORDDASH", "collection")}`,
      `%{WORD}: ${field("MONGO_QUERY", "query", "[mongodb][query][original]")}`,
      counter("ntoreturn"),
      counter("ntoskip"),
      `${counter("nscanned")}.*${counter("nreturned")}.+`,
      `${field("INT", "duration", "[mongodb][profile][duration]:int")}ms`,
    ].join(" "),
    MONGO3_SEVERITY: re`\w`,
    MONGO3_COMPONENT: ecs ? "%{WORD}" : "-|%{WORD}",
    MONGO3_LOG: [
      "%{TIMESTAMP_ISO8601:timestamp}",
      field("MONGO3_SEVERITY", "severity", "[log][level]"),
      re`${ecsOrDash("MONGO3_COMPONENT", "component", "[mongodb][component]")}\s*(?:\[${named("DATA", "context")}\])?`,
      "%{GREEDYDATA:message}",
    ].join(" "),
  };
}

/** The start of a line under `log_line_prefix = '%t %u %c %p'`. */
const postgreSql = ({ field }: Naming): PatternSet => ({
  POSTGRESQL: [
    "%{DATESTAMP:timestamp}",
    field("TZ", "", "[event][timezone]"),
    field("DATA", "user_id", "[user][name]"),
    field("GREEDYDATA", "connection_id", "[postgresql][log][connection_id]"),
    field("POSINT", "pid", "[process][pid]:int"),
  ].join(" "),
});

export const databasePatterns = (naming: Naming): PatternSet => ({
  ...redis(naming),
  ...mongoDb(naming),
  ...postgreSql(naming),
});
