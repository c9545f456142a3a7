import { type Naming, type PatternSet, re } from "./naming.ts";
import { fromFormat } from "./notation.ts";

/** The traffic log of ScreenOS. What follows the addresses depends on the protocol, on NAT and on the release. */
const TRAFFIC = [
  "<date> <host> <name>: <product> device_id=<device_id>[ ][<virtual_system>]system-<severity>-<code>(<type>):",
  " start_time=<start> duration=<duration> policy_id=<policy> service=<service> proto=<protocol>",
  " src zone=<src_zone> dst zone=<dst_zone> action=<action> sent=<sent> rcvd=<received> src=<src> dst=<dst>",
  "[ src_port=<src_port> dst_port=<dst_port>| icmp type=<number>[ icmp code=<number>]]",
  "[ src-xlated ip=<src_nat>[ port=<src_nat_port>]][ dst-xlated ip=<dst_nat>[ port=<dst_nat_port>]]",
  "[ session_id=<session>][ reason=<reason>]",
].join("");

export function netscreenPatterns({ ecs, field, text }: Naming): PatternSet {
  const end = (short: string, side: string, way: string): Record<string, string> => ({
    [short]: field("IPORHOST", `${short}_ip`, `[${side}][address]`),
    [`${short}_zone`]: field("DATA", `${short}_zone`, `[observer][${way}][zone]`),
    [`${short}_port`]: field("INT", `${short}_port`, `[${side}][port]:int`),
    [`${short}_nat`]: field("IP", `${short}_xlated_ip`, `[${side}][nat][ip]`),
    [`${short}_nat_port`]: field("INT", `${short}_xlated_port`, `[${side}][nat][port]:int`),
  });
  return {
    NETSCREENSESSIONLOG: fromFormat(TRAFFIC, {
      ...end("src", "source", "ingress"),
      ...end("dst", "destination", "egress"),
      date: field("SYSLOGTIMESTAMP", "date", "timestamp"),
      host: field("SYSLOGHOST", "device", "[observer][hostname]"),
      name: field("NOTSPACE", "", "[observer][name]"),
      product: text("NetScreen", "", "[observer][product]"),
      device_id: text(re`[^\s\[]+`, "device_id", "[netscreen][device_id]"),
      virtual_system: re`\[[^\]]*\]`,
      severity: "[a-z]+",
      code: text(re`\d+`, "", "[event][code]"),
      type: field("WORD", "", "[netscreen][session][type]"),
      start: ecs ? '"%{DATA:[netscreen][session][start_time]}"' : "%{QS:start_time}",
      duration: field("INT", "duration", "[netscreen][session][duration]:int"),
      policy: field("INT", "policy_id", "[netscreen][policy_id]"),
      service: field("DATA", "service", "[netscreen][service]"),
      protocol: field("INT", "proto", "[netscreen][protocol_number]:int"),
      action: field("DATA", "action", "[event][action]"),
      sent: field("INT", "sent", "[source][bytes]:int"),
      received: field("INT", "rcvd", "[destination][bytes]:int"),
      number: re`\d+`,
      session: field("INT", "session_id", "[netscreen][session][id]"),
      reason: field("GREEDYDATA", "reason", "[netscreen][session][reason]"),
    }),
  };
}
