import { type Naming, type PatternSet, re } from "./naming.ts";
import { fromFormat } from "./notation.ts";

/** Squid's built-in `logformat squid`. Each variable has the name of its format code. */
const NATIVE = "<ts> <tr> <client_a> <Ss>/<Hs> <st> <rm> <ru> <un> <Sh>/<server_a> <mt>";

export const squidPatterns = ({ ecs, field, fieldOrDash, ecsOrDash }: Naming): PatternSet => ({
  // 000 says that no reply was sent.
  ...(ecs && { SQUID3_STATUS: re`0+\b|%{INT:[http][response][status_code]:int}` }),
  SQUID3: fromFormat(NATIVE, {
    ts: "%{NUMBER:timestamp}",
    tr: field("INT", "duration", "[squid][request][duration]:int"),
    client_a: field("IP", "client_address", "[source][ip]"),
    Ss: field("WORD", "cache_result", "[event][action]"),
    Hs: ecs ? "%{SQUID3_STATUS}" : "%{INT:status_code}",
    st: field("INT", "bytes", "[http][response][bytes]:int"),
    rm: field("NOTSPACE", "request_method", "[http][request][method]"),
    ru: field("NOTSPACE", "url", "[url][original]"),
    un: ecsOrDash("NOTSPACE", "user", "[user][name]"),
    Sh: field("WORD", "hierarchy_code", "[squid][hierarchy_code]"),
    server_a: fieldOrDash("NOTSPACE", "server", "[destination][address]"),
    mt: ecsOrDash("NOTSPACE", "content_type", "[http][response][mime_type]"),
  }),
});
