import { anyOf, type Naming, type PatternSet, re } from "./naming.ts";
import { userInfo } from "./network.ts";

const own = (...path: string[]): string => `[haproxy][${path.join("][")}]`;

/** The columns that the TCP and HTTP formats share, by their names in HAProxy's manual. */
function sharedColumns({ ecs, field }: Naming): Record<"start" | "waits" | "total" | "bytes" | "end", string> {
  const count = (legacy: string, ...path: string[]): string => field("INT", legacy, `${own(...path)}:int`);
  const named = (name: string): string => field("NOTSPACE", name, own(name));
  // A plus sign marks a value that was logged early, or a retry on another server.
  const marked = (legacy: string, name: string): string => field(ecs ? "INT" : "NOTSPACE", legacy, `${name}:int`);
  const connections = [
    count("actconn", "connections", "active"),
    count("feconn", "connections", "frontend"),
    count("beconn", "connections", "backend"),
    count("srvconn", "connections", "server"),
    marked("retries", own("connections", "retries")),
  ];
  return {
    start: [
      `${field("IP", "client_ip", "[source][address]")}:${field("INT", "client_port", "[source][port]:int")}`,
      re`\[${field("HAPROXYDATE", "accept_date", own("request_date"))}\]`,
      named("frontend_name"),
      `${named("backend_name")}/${ecs ? anyOf("<NOSRV>", named("server_name")) : named("server_name")}`,
    ].join(" "),
    waits: `${timer(ecs, count("time_queue", "total_waiting_time_ms"))}/${timer(ecs, count("time_backend_connect", "connection_wait_time_ms"))}`,
    total: field("NOTSPACE", "time_duration", own("total_time_ms")),
    bytes: marked("bytes_read", "[source][bytes]"),
    end: `${named("termination_state")} ${connections.join("/")} ${count("srv_queue", "server_queue")}/${count("backend_queue", "backend_queue")}`,
  };
}

/** -1 is a step that was never reached, which ECS leaves out. */
function timer(ecs: boolean, capture: string): string {
  return ecs ? anyOf("-1", capture) : capture;
}

/** The request's closing quote is lost when syslog cuts a long line. */
function requestPatterns({ ecs }: Naming): [request: string, patterns: PatternSet] {
  if (!ecs) {
    const url = `(?:%{URIPROTO:http_proto}://)?${userInfo("%{USER:http_user}")}%{URIHOST:http_host}?%{URIPATHPARAM:http_request}?`;
    return [`"(?:<BADREQ>|%{WORD:http_verb} ${url}(?: HTTP/%{NUMBER:http_version})?)?"?`, {}];
  }
  const patterns = {
    HAPROXYURI: [
      `(?:%{URIPROTO:[url][scheme]}://)?${userInfo("%{USER:[url][username]}")}`,
      "(?:%{IPORHOST:[url][domain]}(?::%{POSINT:[url][port]:int})?)?",
      re`(?:%{URIPATH:[url][path]}(?:\?%{URIQUERY:[url][query]})?)?`,
    ].join(""),
    HAPROXYHTTPREQUESTLINE:
      "<BADREQ>|%{WORD:[http][request][method]} %{HAPROXYURI:[url][original]}(?: HTTP/%{NUMBER:[http][version]})?",
  };
  return ['(?:"%{HAPROXYHTTPREQUESTLINE}"?)?', patterns];
}

export function haproxyPatterns(naming: Naming): PatternSet {
  const { ecs, field, ecsOrDash } = naming;
  const { start, waits, total, bytes, end } = sharedColumns(naming);
  const [request, patterns] = requestPatterns(naming);
  const part = (pattern: string, name: string): string => field(pattern, `haproxy_${name}`, "");
  const wait = (legacy: string, name: string): string =>
    timer(ecs, field("INT", legacy, `${own("http", "request", name)}:int`));
  const headers = (side: string): string =>
    field("DATA", `captured_${side}_headers`, own("http", side, "captured_headers"));
  const syslog = [
    anyOf(
      field("SYSLOGTIMESTAMP", "syslog_timestamp", "timestamp"),
      field("TIMESTAMP_ISO8601", "timestamp8601", "timestamp"),
    ),
    field("IPORHOST", "syslog_server", "[host][hostname]"),
    "%{SYSLOGPROG}:",
  ].join(" ");
  return {
    ...patterns,
    HAPROXYTIME: re`${part("HOUR", "hour")}:${part("MINUTE", "minute")}:${part("SECOND", "second")}(?!\d)`,
    HAPROXYDATE: [
      `${part("MONTHDAY", "monthday")}/${part("MONTH", "month")}/${part("YEAR", "year")}`,
      re`:${part("HAPROXYTIME", "time")}\.${part("INT", "milliseconds")}`,
    ].join(""),
    HAPROXYCAPTUREDREQUESTHEADERS: headers("request"),
    HAPROXYCAPTUREDRESPONSEHEADERS: headers("response"),
    HAPROXYHTTPBASE: [
      start,
      [
        wait("time_request", "time_wait_ms"),
        waits,
        wait("time_backend_response", "time_wait_without_data_ms"),
        total,
      ].join("/"),
      field("INT", "http_status_code", "[http][response][status_code]:int"),
      bytes,
      ...["request", "response"].map((side) =>
        ecsOrDash("DATA", `captured_${side}_cookie`, own("http", side, "captured_cookie")),
      ),
      end,
      re`(?:\{%{HAPROXYCAPTUREDREQUESTHEADERS}\} ?)?(?:\{%{HAPROXYCAPTUREDRESPONSEHEADERS}\} ?)?${request}`,
    ].join(" "),
    HAPROXYHTTP: `${syslog} %{HAPROXYHTTPBASE}`,
    HAPROXYTCP: [syslog, start, `${waits}/${total}`, bytes, end].join(" "),
  };
}
