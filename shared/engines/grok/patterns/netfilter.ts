/** What the Linux kernel logs for a packet (net/netfilter/nf_log_syslog.c), after the prefix that a rule gives it. */
import { anyWord, type Naming, type PatternSet, re } from "./naming.ts";
import { fromFormat, fromFormats, type Variables } from "./notation.ts";

const IPV4 =
  "SRC=<src4> DST=<dst4> LEN=<length> TOS=<tos> PREC=<precedence> TTL=<ttl> ID=<id>[ <fragment_flags>][ FRAG:<offset>]";
const IPV6 = "SRC=<src6> DST=<dst6> LEN=<length> TC={0|<class>} HOPLIMIT=<ttl> FLOWLBL=<flow_label>";
const TCP = "[SEQ=<seq> ACK=<ack> ]WINDOW=<window> RES=0x<reserved> <tcp_flags>";
const LINK = "IN=[<in>] OUT=[<out>]<bridge_ports>[ MAC=[<dst_mac>:<src_mac>]<rest_of_word>]<other_pairs>";
const PACKET = `${LINK} {${IPV4}|${IPV6}}[<ip_options> PROTO=<protocol>[ SPT=<src_port> DPT=<dst_port>][ ${TCP}]]`;

const FRAGMENT_FLAGS = re`\b${anyWord("CE DF MF")}(?: [DM]F)*`;
/** The kernel writes a space after each. */
const TCP_FLAGS = `(?:${anyWord("AE CWR ECE URG ACK PSH RST SYN FIN")} )*`;

/** Of the legacy patterns, only Shorewall's keeps the numbers of the IP header. */
function packetVariables({ ecs, field, text }: Naming, keepsNumbers: boolean): Variables {
  const number = (legacy: string, name: string): string =>
    field("INT", keepsNumbers ? legacy : "", `[iptables]${name}`);
  const byte = (legacy: string, name: string): string =>
    ecs ? `0x${text(re`\h+`, "", `[iptables][${name}]`)}` : text(re`0x\h+`, keepsNumbers ? legacy : "", "");
  return {
    in: field("NOTSPACE", "nf_in_interface", "[observer][ingress][interface][name]"),
    out: field("NOTSPACE", "nf_out_interface", "[observer][egress][interface][name]"),
    bridge_ports: re`(?: PHYS\w+=\S+)*`,
    dst_mac: field("COMMONMAC", "nf_dst_mac", "[destination][mac]"),
    src_mac: field("COMMONMAC", "nf_src_mac", "[source][mac]"),
    rest_of_word: re`\S*`,
    other_pairs: re`(?: [A-Z]+=\S+)*?`,

    src4: field("IPV4", "nf_src_ip", "[source][ip]"),
    dst4: field("IPV4", "nf_dst_ip", "[destination][ip]"),
    src6: field("IPV6", "nf_src_ip", "[source][ip]"),
    dst6: field("IPV6", "nf_dst_ip", "[destination][ip]"),
    length: number("nf_len", "[length]:int"),
    tos: byte("nf_tos", "tos"),
    precedence: byte("nf_prec", "precedence_bits"),
    class: number("", "[tos]"),
    ttl: number("nf_ttl", "[ttl]:int"),
    id: number("nf_id", "[id]"),
    fragment_flags: text(FRAGMENT_FLAGS, "", "[iptables][fragment_flags]"),
    offset: number("", "[fragment_offset]:int"),
    flow_label: number("", "[flow_label]"),
    ip_options: "[^=]*?",

    protocol: field("WORD", "nf_protocol", "[network][transport]"),
    src_port: field("INT", "nf_src_port", "[source][port]:int"),
    dst_port: field("INT", "nf_dst_port", "[destination][port]:int"),
    seq: number("", "[tcp][seq]:int"),
    ack: number("", "[tcp][ack]:int"),
    window: number("", "[tcp][window]:int"),
    reserved: text(re`\h+`, "", "[iptables][tcp_reserved_bits]"),
    tcp_flags: text(TCP_FLAGS, "", "[iptables][tcp][flags]"),
  };
}

export function netfilterPatterns(naming: Naming): PatternSet {
  const { ecs, field, text } = naming;
  const syslog = (legacyHost: string): string =>
    `(?<timestamp>%{SYSLOGTIMESTAMP}|%{TIMESTAMP_ISO8601}) +${field("SYSLOGHOST", legacyHost, "[observer][hostname]")} .*?`;
  // A long prefix is cut off, and then no space parts it from IN=.
  const suseAction = text(re`(?:(?!IN=)\S)+`, "nf_action", "[suse][firewall][action]");
  const susePrefix = re`SFW2-(?:(?:IN|OUT|FWD)\w*-)?${suseAction}`;
  return {
    SHOREWALL: fromFormat(`<syslog>Shorewall:<chain>:<disposition>:<tag>${PACKET}`, {
      ...packetVariables(naming, true),
      syslog: syslog("nf_host"),
      chain: text(re`[^\s:]+`, "nf_action1", "[shorewall][firewall][type]"),
      disposition: text(re`[^\s:]+`, "nf_action2", "[shorewall][firewall][action]"),
      tag: "[^=]*?",
    }),
    SFW2: fromFormat(`<syslog><prefix>[ ]${PACKET}`, {
      ...packetVariables(naming, false),
      syslog: syslog(""),
      prefix: text(susePrefix, "", "[suse][firewall][log_prefix]"),
    }),
    ...(ecs && {
      ...fromFormats(
        { IPTABLES: PACKET, IPTABLES4_PART: IPV4, IPTABLES6_PART: IPV6, IPTABLES_TCP_PART: TCP },
        packetVariables(naming, true),
      ),
      IPTABLES4_FRAG: FRAGMENT_FLAGS,
      IPTABLES_TCP_FLAGS: TCP_FLAGS,
      SFW2_LOG_PREFIX: susePrefix,
    }),
  };
}
