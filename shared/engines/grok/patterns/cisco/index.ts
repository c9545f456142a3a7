/**
 * The formats are those of Cisco's "ASA Series Syslog Messages". Where a firewall prints a message otherwise than the
 * guide shows it, as with `(user= NAME)` or the arrow in 106100, the format follows the firewall.
 */
import { anyOf, anyWord, type Naming, type PatternSet, re } from "../naming.ts";
import { fromFormats } from "../notation.ts";
import { accessPatterns } from "./access.ts";
import { devicePatterns } from "./device.ts";
import { trafficPatterns } from "./traffic.ts";
import { asa } from "./variables.ts";
import { vpnPatterns } from "./vpn.ts";

/** What the messages say was done to a packet, a connection or a tunnel. */
const VERBS = "Built created deleted [Dd]enied Deny discarded Dropping est-allowed permitted requested Teardown";

const WORDS: PatternSet = {
  // The product, sometimes a class of messages, the severity and the message's number.
  CISCOTAG: re`[A-Z\d_]+(?:-\w+)?-[0-7]-\w+`,
  CISCO_ACTION: re`\b${anyOf("denied by ACL", anyWord(VERBS))}\b`,
  CISCO_DIRECTION: "(?:[Ii]n|[Oo]ut)bound",
  CISCO_DURATION: re`\d+:\d\d:\d\d`,
  CISCO_INTERVAL: re`\d+-second interval|first hit`,
  // Free text, up to the bracket around a user's name or to a full stop.
  CISCO_REASON: re`\w[^\s().]*(?:[ .][^\s().]+)*`,
  CISCO_XLATE_TYPE: "dynamic|static",
};

const header = ({ field }: Naming): PatternSet =>
  fromFormats(
    {
      CISCOTIMESTAMP: "<month> <day> [<year> ]<time>",
      CISCO_TAGGED_SYSLOG: "<<priority>><timestamp>[ <device>][ ]: %<tag>:",
    },
    {
      month: "%{MONTH}",
      day: "%{MONTHDAY}",
      year: "%{YEAR}",
      time: "%{TIME}",
      priority: field("NONNEGINT", "syslog_pri", "[log][syslog][priority]:int"),
      timestamp: "%{CISCOTIMESTAMP:timestamp}",
      device: field("SYSLOGHOST", "sysloghost", "[host][hostname]"),
      tag: field("CISCOTAG", "ciscotag", asa("tag")),
    },
  );

export const ciscoPatterns = (naming: Naming): PatternSet => ({
  ...WORDS,
  ...header(naming),
  ...devicePatterns(naming),
  ...accessPatterns(naming),
  ...trafficPatterns(naming),
  ...vpnPatterns(naming),
});
