import { type Naming, re } from "../naming.ts";
import type { Variables } from "../notation.ts";

/** An ECS field under `[cisco][asa]`, from a dotted path and an optional `:type`. */
export const asa = (path: string): string =>
  path.replace(/[^:]+/, (dotted) => `[cisco][asa][${dotted.replaceAll(".", "][")}]`);

/** A full stop after a name ends the sentence. The firewall's own interface is the only one with spaces. */
export const INTERFACE = re`NP Identity Ifc|[^\s:]*[^\s:.]`;
export const PROTOCOL = re`\b\w+(?:-\w+)?`;
/** What stands in brackets after an address, unless it is an ICMP type. */
export const USER = re`(?!type \d)[^()]*`;

const ENDS = {
  src: { side: "source", way: "ingress" },
  dst: { side: "destination", way: "egress" },
};

/** The variables of one end of a packet, such as `src_ip`. Their legacy fields have the same names, after `prefix`. */
export function endVariables({ ecs, field, text }: Naming, end: keyof typeof ENDS, prefix = "", root = ""): Variables {
  const [legacy, modern] = [`${prefix}${end}`, `${root}[${ENDS[end].side}]`];
  const ip = field("IP", `${legacy}_ip`, `${modern}[ip]`);
  // The `names` command makes the firewall print a name in place of an address.
  const name = text(ecs ? re`[\w.-]+` : re`%{IP}|[\w.-]+`, `${legacy}_ip`, `${modern}[address]`);
  return {
    [`${legacy}_interface`]: text(INTERFACE, `${legacy}_interface`, `[observer][${ENDS[end].way}][interface][name]`),
    [`${legacy}_ip`]: ip,
    [`${legacy}_host`]: ecs ? `${ip}|${name}` : name,
    [`${legacy}_port`]: field("INT", `${legacy}_port`, `${modern}[port]:int`),
    [`${legacy}_user`]: text(USER, `${legacy}_fwuser`, `${modern}[user][name]`),
    [`${legacy}_mapped_ip`]: field("IP", `${legacy}_mapped_ip`, `${modern}[nat][ip]`),
    [`${legacy}_mapped_port`]: field("INT", `${legacy}_mapped_port`, `${modern}[nat][port]:int`),
  };
}

/** Captures a reason that the message always words the same way. */
export const reasonOf = ({ text }: Naming, words: string): string => text(words, "reason", "[event][reason]");

/** The variables that many messages have. */
export function commonVariables(naming: Naming): Variables {
  const { field, text } = naming;
  return {
    ...endVariables(naming, "src"),
    ...endVariables(naming, "dst"),
    action: field("CISCO_ACTION", "action", asa("outcome")),
    direction: field("CISCO_DIRECTION", "direction", asa("network.direction")),
    protocol: text(PROTOCOL, "protocol", asa("network.transport")),
    interface: text(INTERFACE, "interface", "[observer][egress][interface][name]"),
    reason: field("CISCO_REASON", "reason", "[event][reason]"),
    icmp_type: field("INT", "icmp_type", asa("icmp_type:int")),
    icmp_code: field("INT", "icmp_code", asa("icmp_code:int")),
  };
}
