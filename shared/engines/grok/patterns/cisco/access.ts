import { type Naming, type PatternSet, re } from "../naming.ts";
import { fromFormats } from "../notation.ts";
import { asa, commonVariables, INTERFACE } from "./variables.ts";

const ipAndUser = (end: string): string => `<${end}_interface>:<${end}_ip>[(<${end}_user>)]`;
const hostAndUser = (end: string): string => `<${end}_interface>:<${end}_host>[/<${end}_port>][(<${end}_user>)]`;

const PORTS_AND_FLAGS = "from <src_ip>/<src_port> to <dst_ip>/<dst_port> flags[ <tcp_flags>] on interface <interface>";
const HITS = "hit-cnt <hits> <interval>";

const FORMATS = {
  CISCOFW106001: `<direction> <protocol> connection <action> ${PORTS_AND_FLAGS}`,
  CISCOFW106006_106007_106010:
    "<action> <direction> <not_106014>[protocol ]<protocol> {from |src <any_interface>:}<src_ip>[/<src_port>][(<src_user>)] {to |dst <any_interface>:}<dst_ip>[/<dst_port>][(<dst_user>)][ on interface <interface>| due to <reason>]",
  CISCOFW106014: `<action> <direction> <protocol> src ${ipAndUser("src")} dst ${ipAndUser("dst")}[ ](type <icmp_type>, code <icmp_code>)`,
  CISCOFW106015: `<action> <protocol> (<cause>) ${PORTS_AND_FLAGS}`,
  CISCOFW106021: "<action> [protocol ]<protocol> reverse path check from <src_ip> to <dst_ip> on interface <interface>",
  CISCOFW106023: `<action> [protocol ]<protocol> src ${hostAndUser("src")} dst ${hostAndUser("dst")}[[ ][(]type <icmp_type>, code <icmp_code>[)|,]] by access{-|_}group ["]<acl>["][ <hashes>]`,
  CISCOFW106100:
    "access-list <acl> <action> <protocol> <src_interface>/<src_ip>(<src_port>)[(<src_user>)] -> <dst_interface>/<dst_ip>(<dst_port>)[(<dst_user>)] hit-cnt <hits> <legacy_interval>[ <hashes>]",
  CISCOFW106100_2_3: `access-list <acl> <action> <protocol> for user [']<user>['] <src_interface>/<src_ip>(<src_port>) -> <dst_interface>/<dst_ip>(<dst_port>) ${HITS}[ <hashes>]`,
  CISCOFW710001_710002_710003_710005_710006:
    "<protocol> {access|request} <action> from <src_ip>[/<src_port>] to <dst_interface>:<dst_ip>[/<dst_port>]",
};

const ECS_FORMATS = {
  CISCO_SRC_IP_USER: ipAndUser("src"),
  CISCO_DST_IP_USER: ipAndUser("dst"),
  CISCO_SRC_HOST_PORT_USER: hostAndUser("src"),
  CISCO_DST_HOST_PORT_USER: hostAndUser("dst"),
  CISCO_HITCOUNT_INTERVAL: HITS,
};

/** A name that may have spaces if it stands in these quotes. */
const maybeQuoted = (quote: string): string => re`(?<=${quote})[^${quote}]*|[^\s${quote}]+`;

/** What access lists and the security policy let through or deny. */
export function accessPatterns(naming: Naming): PatternSet {
  const { ecs, field, text } = naming;
  const hash = (name: string): string => field("BASE16NUM", name, `[@metadata]${asa(name)}`);
  const legacyInterval = field("CISCO_INTERVAL", "interval", "");
  return fromFormats(
    { ...FORMATS, ...(ecs && ECS_FORMATS) },
    {
      ...commonVariables(naming),
      any_interface: INTERFACE,
      // That message starts like 106010, and its own pattern captures more.
      not_106014: "(?!icmp src )",
      tcp_flags: text("[A-Z]+(?: [A-Z]+)*", "tcp_flags", asa("tcp_flags")),
      cause: text("[^()]+", "policy_id", asa("rule_name")),
      acl: text(maybeQuoted('"'), "policy_id", asa("rule_name")),
      user: text(maybeQuoted("'"), "src_fwuser", "[user][name]"),
      hits: field("INT", "hit_count", asa("hit_count:int")),
      interval: ecs ? `%{INT:${asa("interval:int")}}-second interval|first hit` : legacyInterval,
      legacy_interval: legacyInterval,
      hashes: re`\[${hash("hashcode1")}, ${hash("hashcode2")}\]`,
    },
  );
}
