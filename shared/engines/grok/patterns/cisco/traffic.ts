import { type Naming, type PatternSet, re } from "../naming.ts";
import { fromFormat, fromFormats } from "../notation.ts";
import { asa, commonVariables, endVariables, INTERFACE, PROTOCOL, reasonOf, USER } from "./variables.ts";

const socket = (end: string): string => `<${end}_interface>:<${end}_ip>/<${end}_port>`;
const mappedSocket = (end: string): string =>
  `${socket(end)}[ (<${end}_mapped_ip>/<${end}_mapped_port>)][(<${end}_user>)]`;

const FORMATS = {
  CISCOFW110002: `<no_route> for <protocol> from ${socket("src")} to <dst_ip>/<dst_port>`,
  CISCOFW302013_302014_302015_302016: `<action> [<direction> ]<protocol> connection <id> for ${mappedSocket("src")} to ${mappedSocket("dst")}[ duration <duration> bytes <bytes>[ <reason>]][ (<user>)]`,
  CISCOFW302020_302021:
    "<action> [<direction> ]<protocol> connection for faddr <dst_ip>/<sequence>[(<foreign_user>)] gaddr <global_ip>/<global_id> laddr <src_ip>/<local_id>[[ ](<local_user>)]",
  CISCOFW304001: "[<login>@]<src_ip>[(<src_user>)] Accessed [JAVA ]URL [<login>@]<dst_ip>:[ ]<url>",
  CISCOFW305011:
    "<action> <xlate_type> <protocol> translation from <src_interface>:<src_ip>[/<src_port>][(<src_user>)] to <xlated_interface>:<xlated_ip>[/<xlated_port>]",
  CISCOFW313001_313004_313008:
    "<action> <protocol> type=<icmp_type>,[ code=<icmp_code>] from [laddr ]<src_ip> on interface <interface>[ to <dst_ip>]",
  CISCOFW419001: `<action> <protocol> packet from ${socket("src")} to ${socket("dst")}, reason: <rest>`,
  CISCOFW419002: `<duplicate_syn> from ${socket("src")} to ${socket("dst")} with different initial sequence number`,
  CISCOFW500004: "<bad_port> for protocol=<protocol>, from <src_ip>/<src_port> to <dst_ip>/<dst_port>",
};

/** An ICMP error, with the packet that it complains of. */
function icmpError(naming: Naming): string {
  const { field, text } = naming;
  const payload = asa("original_ip_payload");
  const sender = (end: string): string => `${end} <err_${end}_interface>:<err_${end}_ip>[(<err_${end}_user>)]`;
  const quoted = (end: string): string => `${end} <orig_${end}_ip>[/<orig_${end}_port>][(<orig_${end}_user>)]`;
  return fromFormat(
    `<reason> for <protocol> error message: <err_protocol> ${sender("src")} ${sender("dst")}[ ](type <type>, code <code>) on <interface> interface.[ Original IP payload: [protocol ]<orig_protocol> ${quoted("src")} ${quoted("dst")}]`,
    {
      ...endVariables(naming, "src", "err_"),
      ...endVariables(naming, "dst", "err_"),
      ...endVariables(naming, "src", "orig_", payload),
      ...endVariables(naming, "dst", "orig_", payload),
      reason: reasonOf(naming, "No matching connection"),
      protocol: text(PROTOCOL, "protocol", asa("network.transport")),
      err_protocol: text(PROTOCOL, "err_protocol", ""),
      type: field("INT", "err_icmp_type", asa("icmp_type:int")),
      code: field("INT", "err_icmp_code", asa("icmp_code:int")),
      interface: text(INTERFACE, "interface", ""),
      orig_protocol: text(PROTOCOL, "protocol", `${payload}[network][transport]`),
    },
  );
}

/** Connections, translations, and packets that belong to none. */
export function trafficPatterns(naming: Naming): PatternSet {
  const { field, text } = naming;
  const patterns = fromFormats(FORMATS, {
    ...commonVariables(naming),
    id: field("INT", "connection_id", asa("connection_id")),
    duration: field("CISCO_DURATION", "duration", asa("duration")),
    bytes: field("INT", "bytes", "[network][bytes]:int"),
    user: text(USER, "user", "[user][name]"),

    sequence: field("INT", "icmp_seq_num", asa("icmp_seq:int")),
    foreign_user: text(USER, "fwuser", "[destination][user][name]"),
    global_ip: field("IP", "src_xlated_ip", "[source][nat][ip]"),
    global_id: field("INT", "icmp_code_xlated", asa("icmp_type:int")),
    local_id: field("INT", "icmp_code", ""),
    local_user: text(USER, "user", "[source][user][name]"),

    login: re`\b[\w.-]+`,
    url: field("GREEDYDATA", "dst_url", "[url][original]"),

    xlate_type: field("CISCO_XLATE_TYPE", "xlate_type", ""),
    xlated_interface: text(INTERFACE, "src_xlated_interface", "[observer][egress][interface][name]"),
    xlated_ip: field("IP", "src_xlated_ip", "[destination][ip]"),
    xlated_port: field("INT", "src_xlated_port", "[destination][port]:int"),

    no_route: reasonOf(naming, "Failed to locate egress interface"),
    duplicate_syn: reasonOf(naming, "(?:Received d|D)uplicate TCP SYN"),
    bad_port: reasonOf(naming, "Invalid transport field"),
    rest: reasonOf(naming, ".+"),
  });
  return { ...patterns, CISCOFW313005: icmpError(naming) };
}
