import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { communityId, hasPorts, isIcmp } from "../../../engines/network/community-id.ts";
import { toAddress, toProtocol, toUnsigned } from "../../../engines/network/flow-values.ts";

type Getter = FieldRef["get"];
type FiveTuple = [Getter, Getter, Getter, Getter, Getter];

const ECS_TUPLE = [
  "[source][ip]",
  "[source][port]",
  "[destination][ip]",
  "[destination][port]",
  "[network][iana_number]",
];

/** `fields` are the five of a flow, or undefined for the ECS ones. The result is undefined if the flow is incomplete. */
export function compileFlowId(
  fields: readonly FieldRef[] | undefined,
  seed: number,
): (event: Event) => string | undefined {
  const getters = (fields ?? ECS_TUPLE.map((name) => compileField(name))).map(({ get }) => get);
  const [sourceIp, sourcePortOf, destinationIp, destinationPortOf, protocolOf] = getters as FiveTuple;
  const ecsField = (name: string): Getter => (fields ? () => undefined : compileField(name).get);
  const [transport, icmpType, icmpCode] = [
    ecsField("[network][transport]"),
    ecsField("[icmp][type]"),
    ecsField("[icmp][code]"),
  ];

  return (event) => {
    const source = toAddress(sourceIp(event));
    const destination = toAddress(destinationIp(event));
    const protocol = toProtocol(protocolOf(event) ?? transport(event));
    if (source === undefined || destination === undefined || protocol === undefined) return undefined;
    let sourcePort: number | undefined = 0;
    let destinationPort: number | undefined = 0;
    if (hasPorts(protocol)) {
      sourcePort = toUnsigned(sourcePortOf(event), 0xffff);
      destinationPort = toUnsigned(destinationPortOf(event), 0xffff);
    } else if (isIcmp(protocol)) {
      // Flow logs have no fields for the type and code; as in Zeek, the ports stand for them.
      sourcePort = toUnsigned((icmpType(event) ?? sourcePortOf(event)) || 0, 0xffff);
      destinationPort = toUnsigned((icmpCode(event) ?? destinationPortOf(event)) || 0, 0xffff);
    }
    if (sourcePort === undefined || destinationPort === undefined) return undefined;
    return communityId({ source, destination, protocol, sourcePort, destinationPort }, seed);
  };
}
