import { type Naming, type PatternSet, re } from "../naming.ts";
import { fromFormats } from "../notation.ts";
import { asa, commonVariables, PROTOCOL, USER } from "./variables.ts";

const FORMATS = {
  CISCOFW402117:
    "<ipsec>: Received a non-IP{S|s}ec [packet ]([protocol=][ ]<plain_protocol>)[ packet] from <src_ip> to <dst_ip>",
  CISCOFW402119:
    "<ipsec>: Received an <ipsec_protocol> packet (SPI=[ ]<spi>, sequence number=[ ]<sequence>) from <src_ip> ([user=][ ]<user>) to <dst_ip> that failed anti-replay checking",
  CISCOFW602303_602304:
    "<ipsec>: An <direction> <tunnel_type> SA (SPI=[ ]<spi>) between <src_ip> and <dst_ip> ([user=][ ]<user>) has been <action>",
  CISCOFW713172:
    "[Group = <group>, ][Username = <login>, ][IP = <src_ip>, ]Automatic NAT Detection Status: Remote end <remote_nat> behind a NAT device This end <local_nat> behind a NAT device",
};

const IS_OR_NOT = "(?:is|IS)(?: not| NOT)?";

/** IPsec and IKE. */
export function vpnPatterns(naming: Naming): PatternSet {
  const { field, text } = naming;
  return fromFormats(FORMATS, {
    ...commonVariables(naming),
    ipsec: text("IPSEC", "protocol", asa("network.type")),
    plain_protocol: text(PROTOCOL, "orig_protocol", asa("network.transport")),
    ipsec_protocol: text(PROTOCOL, "orig_protocol", asa("ipsec.protocol")),
    spi: text(re`\w+`, "spi", asa("ipsec.spi")),
    sequence: text(re`\w+`, "seq_num", asa("ipsec.seq_num")),
    tunnel_type: field("DATA", "tunnel_type", asa("ipsec.tunnel_type")),
    user: text(USER, "user", "[source][user][name]"),
    group: text("[^,]*", "group", asa("source.group")),
    login: "[^,]*",
    remote_nat: text(IS_OR_NOT, "is_remote_natted", `[@metadata]${asa("remote_nat")}`),
    local_nat: text(IS_OR_NOT, "is_local_natted", `[@metadata]${asa("local_nat")}`),
  });
}
