import { type Value, WholeFloat } from "../../core/event/value.ts";
import { type Address, parseAddress } from "./address.ts";

/** IANA's keywords and their common spellings, and the letters of NSG flow logs. */
const PROTOCOL_NUMBERS = new Map(
  Object.entries({
    icmp: 1,
    igmp: 2,
    ipv4: 4,
    ipip: 4,
    tcp: 6,
    t: 6,
    udp: 17,
    u: 17,
    dccp: 33,
    ipv6: 41,
    rsvp: 46,
    gre: 47,
    esp: 50,
    ah: 51,
    "ipv6-icmp": 58,
    icmpv6: 58,
    icmp6: 58,
    eigrp: 88,
    ospf: 89,
    ospfigp: 89,
    pim: 103,
    vrrp: 112,
    l2tp: 115,
    sctp: 132,
    udplite: 136,
  }),
);

/** A whole number from 0 to `largest`, given as a number or as digits. */
export function toUnsigned(value: Value | undefined, largest: number): number | undefined {
  let number = value instanceof WholeFloat ? value.value : value;
  if (typeof number === "string") number = /^\d+$/.test(number) ? Number(number) : undefined;
  return typeof number === "number" && Number.isInteger(number) && number >= 0 && number <= largest
    ? number
    : undefined;
}

/** The IANA number of a protocol that is given by number or by name. */
export function toProtocol(value: Value | undefined): number | undefined {
  return toUnsigned(value, 255) ?? (typeof value === "string" ? PROTOCOL_NUMBERS.get(value.toLowerCase()) : undefined);
}

export function toAddress(value: Value | undefined): Address | undefined {
  return typeof value === "string" ? parseAddress(value) : undefined;
}
