import type { Value } from "../../../core/event/value.ts";
import { type Address, unmapped } from "../../network/address.ts";
import { communityId, hasPorts, isIcmp } from "../../network/community-id.ts";
import { toAddress, toProtocol, toUnsigned } from "../../network/flow-values.ts";
import { fail } from "../failure.ts";
import { javaText } from "../java.ts";
import type { ProcessorFactory } from "../processor.ts";

export function asAddress(value: Value): Address {
  return unmapped(toAddress(value) ?? fail(`'${javaText(value)}' is not an IP string literal.`));
}

/** The options that name fields, with their defaults, in the order of `Processors.communityId`'s arguments. */
const FIELDS = Object.entries({
  source_ip: "source.ip",
  destination_ip: "destination.ip",
  iana_number: "network.iana_number",
  transport: "network.transport",
  source_port: "source.port",
  destination_port: "destination.port",
  icmp_type: "icmp.type",
  icmp_code: "icmp.code",
});

function asNumber(value: Value, what: string, least: number): number {
  const number = toUnsigned(value ?? 0, 65_535);
  return number !== undefined && number >= least ? number : fail(`invalid ${what} [${javaText(value)}]`);
}

function portsOf(protocol: number, [source = null, destination = null, type = null, code = null]: Value[]): number[] {
  if (hasPorts(protocol)) return [asNumber(source, "source port", 1), asNumber(destination, "destination port", 1)];
  return isIcmp(protocol) ? [asNumber(type, "icmp type", 0), asNumber(code, "icmp code", 0)] : [];
}

/** Undefined if an address or the protocol is missing. */
export function flowId(values: readonly Value[], seed: number): string | undefined {
  const [source = null, destination = null, number = null, transport = null, ...rest] = values;
  const given = number ?? transport;
  if (source === null || destination === null || given === null) return undefined;
  const protocol = toProtocol(given) ?? fail(`could not convert string [${javaText(given)}] to transport protocol`);
  const [sourcePort = 0, destinationPort = 0] = portsOf(protocol, rest);
  const flow = {
    source: asAddress(source),
    destination: asAddress(destination),
    protocol,
    sourcePort,
    destinationPort,
  };
  return communityId(flow, seed) ?? fail("one address is IPv4 and the other IPv6");
}

export const communityIdProcessor: ProcessorFactory = (options) => {
  const fields = FIELDS.map(([name, fallback]) => options.path(name, fallback));
  const target = options.path("target_field", "network.community_id");
  const seed = toUnsigned(options.text("seed", "0"), 65_535) ?? options.refuse("seed", "must be from 0 to 65535");
  const ignoreMissing = options.flag("ignore_missing", true);
  return (document) => {
    const values = fields.map((field) => field.find(document) ?? null);
    const id = flowId(values, seed);
    if (id !== undefined) target.set(document, id);
    else if (!ignoreMissing) fail("unable to construct flow from document");
  };
};
