import { hash } from "node:crypto";
import { type Address, compareIpv6, type Ipv6 } from "./address.ts";

export interface Flow {
  readonly source: Address;
  readonly destination: Address;
  /** The IANA number. */
  readonly protocol: number;
  /** For ICMP, the type. Unused if the protocol has no ports. */
  readonly sourcePort: number;
  /** For ICMP, the code. */
  readonly destinationPort: number;
}

const bothWays = (...pairs: [number, number][]): Map<number, number> =>
  new Map([...pairs, ...pairs.map(([request, reply]): [number, number] => [reply, request])]);

/** Each ICMP type that is one half of an exchange, with the other half. */
const ICMP_COUNTERPARTS = bothWays([8, 0], [10, 9], [13, 14], [15, 16], [17, 18]);
const ICMPV6_COUNTERPARTS = bothWays([128, 129], [130, 131], [133, 134], [135, 136], [139, 140], [144, 145]);

export const isIcmp = (protocol: number): boolean => protocol === 1 || protocol === 58;
/** TCP, UDP and SCTP. */
export const hasPorts = (protocol: number): boolean => protocol === 6 || protocol === 17 || protocol === 132;

const bytes = new Uint8Array(40);
const view = new DataView(bytes.buffer);
/** A view of each length, made once. */
const prefixes = Array.from({ length: bytes.length + 1 }, (_, length) => bytes.subarray(0, length));

function putAddress(at: number, address: Address): number {
  if (typeof address === "number") {
    view.setUint32(at, address);
    return at + 4;
  }
  for (let word = 0; word < 4; word++) view.setUint32(at + word * 4, address[word] as number);
  return at + 16;
}

/** Community ID version 1, the same for both directions of a flow. Undefined if the address families differ. */
export function communityId(flow: Flow, seed = 0): string | undefined {
  const { source, destination, protocol, sourcePort } = flow;
  if (typeof source !== typeof destination) return undefined;
  const icmp = isIcmp(protocol);
  const counterpart = icmp ? (protocol === 1 ? ICMP_COUNTERPARTS : ICMPV6_COUNTERPARTS).get(sourcePort) : undefined;
  const destinationPort = counterpart ?? flow.destinationPort;
  const order =
    typeof source === "number" ? source - (destination as number) : compareIpv6(source, destination as Ipv6);
  const oneWay = icmp && counterpart === undefined;
  const swap = !oneWay && (order || sourcePort - destinationPort) > 0;

  view.setUint16(0, seed);
  const at = putAddress(putAddress(2, swap ? destination : source), swap ? source : destination);
  view.setUint16(at, protocol << 8);
  view.setUint16(at + 2, swap ? destinationPort : sourcePort);
  view.setUint16(at + 4, swap ? sourcePort : destinationPort);
  return `1:${hash("sha1", prefixes[at + (icmp || hasPorts(protocol) ? 6 : 2)] as Uint8Array, "base64")}`;
}
