import { anyOf, type Naming, type PatternSet, re, requestLine } from "./naming.ts";

/** The referrer and the user agent, each in quotes, which the legacy fields keep. */
export function referrerAndAgent({ ecs, fieldOrDash }: Naming): string[] {
  const fields = ecs ? ["[http][request][referrer]", "[user_agent][original]"] : ["referrer", "agent"];
  return fields.map((name) => (ecs ? `"${fieldOrDash("DATA", "", name)}"` : `%{QS:${name}}`));
}

/** `%h %l %u %t "%r" %>s %b` */
function commonLog(naming: Naming): string {
  const { ecs, field, fieldOrDash, ecsOrDash } = naming;
  const number = ecs ? "INT" : "NUMBER";
  const request = requestLine(naming, field("NOTSPACE", "request", "[url][original]"));
  return [
    field("IPORHOST", "clientip", "[source][address]"),
    ecsOrDash("HTTPDUSER", "ident", "[apache][access][user][identity]"),
    ecsOrDash("HTTPDUSER", "auth", "[user][name]"),
    re`\[%{HTTPDATE:timestamp}\]`,
    `"${anyOf(request, field("DATA", "rawrequest", ""))}"`,
    fieldOrDash(number, "response", "[http][response][status_code]:int"),
    fieldOrDash(number, "bytes", "[http][response][body][bytes]:int"),
  ].join(" ");
}

function errorLogs({ ecs, field }: Naming): PatternSet {
  const time = re`\[%{HTTPDERROR_DATE:timestamp}\]`;
  const level = field("LOGLEVEL", "loglevel", "[log][level]");
  const client = field("IPORHOST", "clientip", "[source][address]");
  const thread = field(ecs ? "INT" : "NUMBER", "tid", "[process][thread][id]:int");
  const status = field("POSINT", "proxy_errorcode", "[apache][error][proxy][error][code]");
  return {
    HTTPD20_ERRORLOG: re`${time} \[${level}\] (?:\[client ${client}\] )?%{GREEDYDATA:message}`,
    // [%{u}t] [%-m:%l] [pid %P:tid %T] %E: [client %a] %M
    HTTPD24_ERRORLOG: [
      re`${time} \[${field("WORD", "module", "[apache][error][module]")}?:${level}\]`,
      re` \[pid ${field("POSINT", "pid", "[process][pid]:int")}(?::tid ${thread})?\]`,
      re`(?: \(${status}\)${field("DATA", "proxy_message", "[apache][error][proxy][error][message]")}:)?`,
      re`(?: \[client ${client}:${field("POSINT", "clientport", "[source][port]:int")}\])?`,
      `(?: ${field("DATA", "errorcode", "[error][code]")}:)?`,
      " %{GREEDYDATA:message}",
    ].join(""),
    HTTPD_ERRORLOG: "%{HTTPD20_ERRORLOG}|%{HTTPD24_ERRORLOG}",
  };
}

export const httpdPatterns = (naming: Naming): PatternSet => ({
  HTTPDUSER: "%{EMAILADDRESS}|%{USER}",
  HTTPD_COMMONLOG: commonLog(naming),
  HTTPD_COMBINEDLOG: ["%{HTTPD_COMMONLOG}", ...referrerAndAgent(naming)].join(" "),
  COMMONAPACHELOG: "%{HTTPD_COMMONLOG}",
  COMBINEDAPACHELOG: "%{HTTPD_COMBINEDLOG}",
  ...errorLogs(naming),
});
