import { requirePackage } from "../../support/require.ts";
import { type Address, formatAddress, type Ipv6, parseAddress, parseIpv4 } from "./address.ts";

/** The first and the last address of a network. Both are of one family. */
export interface Network<Family extends Address = Address> {
  readonly first: Family;
  readonly last: Family;
}

/** The host bits of a word whose first `bits` bits belong to the network. */
const hostMask = (bits: number): number => (bits >= 32 ? 0 : -1 >>> Math.max(bits, 0));

export const bitsOf = (address: Address): number => (typeof address === "number" ? 32 : 128);

/** The network of `prefix` bits around `address`. */
export function networkOf(address: Address, prefix: number): Network {
  if (typeof address === "number")
    return { first: (address & ~hostMask(prefix)) >>> 0, last: (address | hostMask(prefix)) >>> 0 };
  const low = (index: 0 | 1 | 2 | 3): number => (address[index] & ~hostMask(prefix - 32 * index)) >>> 0;
  const high = (index: 0 | 1 | 2 | 3): number => (address[index] | hostMask(prefix - 32 * index)) >>> 0;
  return { first: [low(0), low(1), low(2), low(3)], last: [high(0), high(1), high(2), high(3)] };
}

/** How many bits the first and the last address share. */
export function prefixOf({ first, last }: Network): number {
  const lasts = [last].flat();
  return [first].flat().reduce((bits, word, index) => bits + Math.clz32(word ^ (lasts[index] as number)), 0);
}

export const formatNetwork = (network: Network): string => `${formatAddress(network.first)}/${prefixOf(network)}`;

function parsePrefix(text: string, bits: number): number | undefined {
  if (/^(?:0|[1-9]\d{0,2})$/.test(text)) return Number(text) <= bits ? Number(text) : undefined;
  const mask = bits === 32 ? parseIpv4(text) : undefined;
  if (mask === undefined) return undefined;
  const prefix = Math.clz32(~mask);
  return hostMask(prefix) === ~mask >>> 0 ? prefix : undefined;
}

/** Reads `10.0.0.0/8`, `10.0.0.0/255.0.0.0`, `fd00::/8` or a single address. Host bits are ignored. */
export function parseNetwork(text: string): Network | undefined {
  const slash = text.indexOf("/");
  const address = parseAddress(slash < 0 ? text : text.slice(0, slash));
  if (address === undefined) return undefined;
  const prefix = slash < 0 ? bitsOf(address) : parsePrefix(text.slice(slash + 1), bitsOf(address));
  return prefix === undefined ? undefined : networkOf(address, prefix);
}

function toIpv6(value: bigint): Ipv6 {
  const word = (shift: bigint): number => Number(BigInt.asUintN(32, value >> shift));
  return [word(96n), word(64n), word(32n), word(0n)];
}

/** ip-cidr knows no netmasks, bare addresses or zones, and misreads IPv4 inside IPv6. */
const PLAIN_CIDR = /^(?:[\d.]+|[\da-f:]+)\/(?:0|[1-9]\d*)$/i;

/**
 * Reads a network that a pipeline names, with ip-cidr. That takes 25 µs, which is too long for a list of
 * 100,000 or for each event: those use `parseNetwork`, and a test holds the two equal.
 */
export function parseConfiguredNetwork(text: string): Network | undefined {
  if (!PLAIN_CIDR.test(text)) return parseNetwork(text);
  const { default: Cidr } = requirePackage<typeof import("ip-cidr")>("ip-cidr");
  if (!Cidr.isValidCIDR(text)) return undefined;
  const [first, last] = new Cidr(text).toRange<bigint>({ type: "bigInteger" });
  const toAddress = text.includes(":") ? toIpv6 : Number;
  return { first: toAddress(first), last: toAddress(last) };
}
