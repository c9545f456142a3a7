/** The fields of a flow tuple. Each reader throws BadTuple with the field's name and what it holds. */
import { integer } from "../../../core/event/numbers.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { BadTuple } from "../../../engines/formats/flow-record.ts";
import { parseAddress } from "../../../engines/network/address.ts";

function bad(name: string, text: string | undefined, expected: string): BadTuple {
  return new BadTuple(`its ${name} is ${JSON.stringify(text)}, not ${expected}`);
}

/** The value of plain decimal digits, or NaN. `Number` alone would also take `1e3`, `0x10` and blanks. */
function digits(text: string): number {
  let value = text === "" ? Number.NaN : 0;
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

/** Seconds reach this in the year 5138, and milliseconds passed it in 1973. Both formats have been seen with either. */
const SECONDS_BELOW = 1e11;
const YEAR_10000_MS = 253_402_300_800_000;

export function readTime(text = ""): Timestamp {
  const value = digits(text);
  if (!(value < YEAR_10000_MS)) throw bad("time", text, "seconds or milliseconds since 1970");
  return new Timestamp(value < SECONDS_BELOW ? value * 1000 : value);
}

export type Count = number | bigint;
export type Endpoint = { ip: string; port?: number; packets?: Count; bytes?: Count };

function readCounter(name: string, text: string): Count {
  const value = digits(text);
  if (Number.isNaN(value)) throw bad(name, text, "a count");
  return value <= Number.MAX_SAFE_INTEGER ? value : integer(BigInt(text));
}

/** `source` or `destination`. A port or counter that the tuple leaves empty is absent. */
export function readEndpoint(side: string, ip = "", port = "", packets = "", bytes = ""): Endpoint {
  if (parseAddress(ip) === undefined) throw bad(`${side} address`, ip, "an IP address");
  const endpoint: Endpoint = { ip };
  if (port !== "") {
    const number = digits(port);
    if (!(number <= 65535)) throw bad(`${side} port`, port, "a port number");
    endpoint.port = number;
  }
  if (packets !== "") endpoint.packets = readCounter("packet count", packets);
  if (bytes !== "") endpoint.bytes = readCounter("byte count", bytes);
  return endpoint;
}

/** A reader of a field that holds one of a few codes. */
function code<T>(name: string, meanings: Record<string, T>): (text: string | undefined) => T {
  const table = new Map(Object.entries(meanings));
  return (text) => {
    const meaning = table.get(text ?? "");
    if (meaning === undefined) throw bad(name, text, [...table.keys()].filter(Boolean).join(" or "));
    return meaning;
  };
}

export const readDirection = code("direction", { I: "inbound", O: "outbound" });
export const readDecision = code("decision", { A: "allowed", D: "denied" });
export const readNsgState = code("state", { B: "begin", C: "continue", E: "end", "": null });
export const readVnetState = code("state", { B: "begin", C: "continue", E: "end", D: "deny" });

/** IANA's keywords, in lower case as ECS has them, for the protocols that a virtual network can carry. */
const TRANSPORTS = new Map([
  [1, "icmp"],
  [2, "igmp"],
  [4, "ipv4"],
  [6, "tcp"],
  [17, "udp"],
  [41, "ipv6"],
  [47, "gre"],
  [50, "esp"],
  [51, "ah"],
  [58, "ipv6-icmp"],
  [89, "ospfigp"],
  [112, "vrrp"],
  [132, "sctp"],
]);

export interface Protocol {
  readonly number: string;
  readonly transport: string | undefined;
}

const protocolOf = (number: number): Protocol => ({ number: String(number), transport: TRANSPORTS.get(number) });
const PROTOCOLS = new Map<string, Protocol>([
  ...Array.from({ length: 256 }, (_, number) => [String(number), protocolOf(number)] as const),
  ["T", protocolOf(6)],
  ["U", protocolOf(17)],
  ["I", protocolOf(1)],
]);

export function readProtocol(text = ""): Protocol {
  const protocol = PROTOCOLS.get(text);
  if (!protocol) throw bad("protocol", text, "T, U or an IANA number");
  return protocol;
}
