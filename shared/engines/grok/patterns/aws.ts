import { referrerAndAgent } from "./httpd.ts";
import { anyOf, type Naming, type PatternSet, re, requestLine } from "./naming.ts";
import { userInfo } from "./network.ts";

function s3(naming: Naming): PatternSet {
  const { ecs, field, fieldOrDash, ecsOrDash } = naming;
  const own = (name: string): string => `[aws][s3access][${name}]`;
  const count = (legacy: string, name: string): string => fieldOrDash("INT", `${legacy}:int`, `${own(name)}:int`);
  const request = requestLine(naming, field("NOTSPACE", "request", "[url][original]"));
  const columns = [
    field("WORD", "owner", own("bucket_owner")),
    field("NOTSPACE", "bucket", own("bucket")),
    re`\[%{HTTPDATE:timestamp}\]`,
    fieldOrDash("IP", "clientip", "[client][ip]"),
    ecsOrDash("NOTSPACE", "requester", "[client][user][id]"),
    field("NOTSPACE", "request_id", own("request_id")),
    field("NOTSPACE", "operation", own("operation")),
    ecsOrDash("NOTSPACE", "key", own("key")),
    anyOf(`"${field("S3_REQUEST_LINE", "", own("request_uri"))}"`, "-"),
    fieldOrDash("INT", "response:int", "[http][response][status_code]:int"),
    fieldOrDash("NOTSPACE", "error_code", own("error_code")),
    count("bytes", "bytes_sent"),
    count("object_size", "object_size"),
    count("request_time_ms", "total_time"),
    count("turnaround_time_ms", "turn_around_time"),
    ...referrerAndAgent(naming).map((column) => anyOf(column, "-")),
    fieldOrDash("NOTSPACE", "version_id", own("version_id")),
  ];
  const since2019 = [
    own("host_id"),
    own("signature_version"),
    "[tls][cipher]",
    own("authentication_type"),
    own("host_header"),
    own("tls_version"),
  ].map((name) => fieldOrDash("NOTSPACE", "", name));
  return {
    S3_REQUEST_LINE: ecs ? request : anyOf(request, "%{DATA:rawrequest}"),
    S3_ACCESS_LOG: columns.join(" ") + (ecs ? `(?: ${since2019.join(" ")})?` : ""),
  };
}

/** The access log of a Classic Load Balancer. */
function elb(naming: Naming): PatternSet {
  const { ecs, field, fieldOrDash } = naming;
  const own = (name: string): string => `[aws][elb][${name}]`;
  const seconds = (name: string): string =>
    `${ecs ? "-1|" : ""}${field("NUMBER", `${name}:float`, `${own(name)}[sec]:float`)}`;
  const backend = own("backend");
  const columns = [
    "%{TIMESTAMP_ISO8601:timestamp}",
    field("NOTSPACE", "elb", own("name")),
    `${field("IP", "clientip", "[source][ip]")}:${field("INT", "clientport:int", "[source][port]:int")}`,
    anyOf(
      `${field("IP", "backendip", `${backend}[ip]`)}:${field("INT", "backendport:int", `${backend}[port]:int`)}`,
      "-",
    ),
    ...["request", "backend", "response"].map((stage) => anyOf(seconds(`${stage}_processing_time`))),
    fieldOrDash("INT", "response:int", "[http][response][status_code]:int"),
    fieldOrDash("INT", "backend_response:int", `${backend}[http][response][status_code]:int`),
    field("INT", "received_bytes:int", "[http][request][body][bytes]:int"),
    field("INT", "bytes:int", "[http][response][body][bytes]:int"),
    '"%{ELB_REQUEST_LINE}"',
  ].join(" ");
  const request = requestLine(naming, field("ELB_URI", "request", "[url][original]"));
  const scheme = `${field("URIPROTO", "proto", "[url][scheme]")}://${userInfo(field("USER", "", "[url][username]"))}`;
  if (!ecs) {
    return {
      ELB_URIPATHPARAM: "%{URIPATH:path}%{URIPARAM:params}?",
      ELB_URI: `${scheme}%{URIHOST:urihost}?%{ELB_URIPATHPARAM}?`,
      ELB_REQUEST_LINE: anyOf(request, "%{DATA:rawrequest}"),
      ELB_ACCESS_LOG: columns,
    };
  }
  const since2015 = [
    `"${fieldOrDash("DATA", "", "[user_agent][original]")}"`,
    fieldOrDash("NOTSPACE", "", "[tls][cipher]"),
    fieldOrDash("NOTSPACE", "", own("ssl_protocol")),
  ];
  return {
    ELB_URIHOST: "%{IPORHOST:[url][domain]}(?::%{POSINT:[url][port]:int})?",
    ELB_URIPATHQUERY: re`%{URIPATH:[url][path]}(?:\?%{URIQUERY:[url][query]})?`,
    ELB_URIPATHPARAM: "%{ELB_URIPATHQUERY}",
    ELB_URI: `${scheme}%{ELB_URIHOST}?%{ELB_URIPATHQUERY}?`,
    ELB_REQUEST_LINE: request,
    ELB_V1_HTTP_LOG: `${columns}(?: ${since2015.join(" ")})?`,
    ELB_ACCESS_LOG: "%{ELB_V1_HTTP_LOG}",
  };
}

function cloudFront({ ecs, field, fieldOrDash, ecsOrDash }: Naming): PatternSet {
  const own = (name: string): string => `[aws][cloudfront][${name}]`;
  const request = (name: string): string => `${own("http")}[request][${name}]`;
  const named = (pattern: string, name: string): string => field(pattern, name, own(name));
  const column = "CLOUDFRONT_COLUMN";
  const columns = [
    re`(?<timestamp>%{YEAR}-%{MONTHNUM}-%{MONTHDAY}\t%{TIME})`,
    named("CLOUDFRONT_EDGE_LOCATION", "x_edge_location"),
    fieldOrDash("INT", "sc_bytes:int", "[destination][bytes]:int"),
    field("IPORHOST", "clientip", "[source][ip]"),
    field("WORD", "cs_method", "[http][request][method]"),
    field("HOSTNAME", "cs_host", "[url][domain]"),
    field("NOTSPACE", "cs_uri_stem", "[url][path]"),
    // 000 stands for a viewer that left before the response.
    anyOf(`${ecs ? "000|" : ""}${field("INT", "sc_status:int", "[http][response][status_code]:int")}`),
    ecsOrDash(column, "referrer", "[http][request][referrer]"),
    field(column, "agent", "[user_agent][original]"),
    ecsOrDash(column, "cs_uri_query", "[url][query]"),
    ecsOrDash(column, "cookies", request("cookie")),
    named("WORD", "x_edge_result_type"),
    named("NOTSPACE", "x_edge_request_id"),
    field("HOSTNAME", "x_host_header", request("host")),
    field("URIPROTO", "cs_protocol", "[network][protocol]"),
    fieldOrDash("INT", "cs_bytes:int", "[source][bytes]:int"),
    field(ecs ? "NUMBER" : column, "time_taken:float", `${own("time_taken")}:float`),
    ecsOrDash(ecs ? "IP" : column, "x_forwarded_for", "[network][forwarded_ip]"),
    ecsOrDash(column, "ssl_protocol", own("ssl_protocol")),
    ecsOrDash(column, "ssl_cipher", "[tls][cipher]"),
    named(ecs ? "WORD" : column, "x_edge_response_result_type"),
  ];
  const later = (pattern: string, name: string): string => fieldOrDash(pattern, "", name);
  const since2019 = [
    anyOf("-", "HTTP/%{NUMBER:[http][version]}"),
    later(column, own("fle_status")),
    later(column, own("fle_encrypted_fields")),
    later("INT", "[source][port]:int"),
    later("NUMBER", `${own("time_to_first_byte")}:float`),
    later(column, own("x_edge_detailed_result_type")),
    later(column, "[http][request][mime_type]"),
    later("INT", `${request("size")}:int`),
    later("INT", `${request("range")}[start]:int`),
    later("INT", `${request("range")}[end]:int`),
  ];
  return {
    CLOUDFRONT_COLUMN: re`[^\t]*`,
    CLOUDFRONT_EDGE_LOCATION: re`\w+(?:-\w+)*`,
    CLOUDFRONT_ACCESS_LOG: columns.join(re`\t`) + (ecs ? re`(?:\t${since2019.join(re`\t`)})?` : ""),
  };
}

export const awsPatterns = (naming: Naming): PatternSet => ({ ...s3(naming), ...elb(naming), ...cloudFront(naming) });
