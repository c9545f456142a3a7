import { type Naming, type PatternSet, re } from "./naming.ts";
import { fromFormats } from "./notation.ts";

/** An entry of the `queries` category, as the BIND 9 Administrator Reference Manual describes it. */
const QUERY =
  "client [@<object> ]<client>#<port>[/key <key>] (<asked>): [view <view>: ]query: <name> <class> <type_and_flags> (<server>)";
/** A channel with `print-time`, `print-category` and `print-severity` puts these first. */
const LINE = `<timestamp> <category>: <severity>: ${QUERY}`;

const FLAGS = re`[-+]\S*`;

export function bindPatterns({ ecs, field, text }: Naming): PatternSet {
  // A mnemonic such as AAAA or NSAP-PTR, or TYPE and a number (RFC 3597).
  const type = re`[A-Z][A-Z\d-]*`;
  const category = "[a-z]+(?:-[a-z]+)*";
  const formats = {
    BIND9_TIMESTAMP: "<day>-<month>-<year> <time>",
    BIND9: LINE,
    ...(ecs && { BIND9_QUERYLOG: LINE, BIND9_QUERYLOGBASE: QUERY }),
  };
  return {
    ...(ecs && { BIND9_CATEGORY: category, BIND9_DNSTYPE: type }),
    ...fromFormats(formats, {
      day: "%{MONTHDAY}",
      month: "%{MONTH}",
      year: "%{YEAR}",
      time: "%{TIME}",
      timestamp: "%{BIND9_TIMESTAMP:timestamp}",
      category: text(category, "", "[bind][log][category]"),
      severity: field("LOGLEVEL", "loglevel", "[log][level]"),
      object: re`\w+`,
      client: field("IP", "clientip", "[client][ip]"),
      port: field("INT", "clientport", "[client][port]:int"),
      key: re`\S+`,
      asked: field("NOTSPACE", "query", "[bind][log][question][name]"),
      view: "[^:]+",
      name: field("NOTSPACE", "query", "[dns][question][name]"),
      class: field("WORD", "", "[dns][question][class]"),
      type_and_flags: ecs
        ? `%{BIND9_DNSTYPE:[dns][question][type]} ${text(FLAGS, "", "[bind][log][question][flags]")}`
        : `(?<querytype>${type} ${FLAGS})`,
      server: field("IP", "dns", "[server][ip]"),
    }),
  };
}
