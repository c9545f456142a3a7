import { Timestamp } from "../../../core/event/timestamp.ts";
import type { Fields, Value } from "../../../core/event/value.ts";
import { type FlowGroup, type FlowRecord, textOf } from "../../../engines/formats/flow-record.ts";
import {
  type Endpoint,
  readDecision,
  readDirection,
  readEndpoint,
  readNsgState,
  readProtocol,
  readTime,
  readVnetState,
} from "./tuple.ts";

const ECS_VERSION = "8.11.0";

export type FlowDocument = Fields & {
  "@timestamp": Timestamp;
  source: Endpoint;
  destination: Endpoint;
  network: Fields;
  event: Fields;
  azure: { flow_log: Fields };
};

function withoutAbsent(fields: Record<string, Value | undefined>): Fields {
  return Object.fromEntries(Object.entries(fields).filter((entry): entry is [string, Value] => entry[1] !== undefined));
}

/** Works out once what a group's tuples share, and returns the function that makes each one's document. */
export function documentMaker(
  { format, version, resourceId, raw }: FlowRecord,
  group: FlowGroup,
): (tuple: string[]) => FlowDocument {
  const isVnet = format === "vnet";
  const targetId = textOf(raw.targetResourceID);
  // Azure upper-cases the id in some fields and not in others.
  const subscription = /^\/subscriptions\/([^/]+)/i.exec(targetId ?? resourceId ?? "")?.[1]?.toLowerCase();
  const created = Timestamp.parse(textOf(raw.time) ?? "");
  const dataset = `azure.${format}_flow_log`;
  const rule = withoutAbsent({ name: group.rule, ruleset: isVnet ? group.aclId : resourceId?.split("/").at(-1) });
  const shared = withoutAbsent({
    format,
    version,
    mac: group.mac,
    resource_id: resourceId,
    target_resource_id: targetId,
  });

  return (tuple) => {
    // A version 1 tuple ends after the decision; whatever follows it is not ours to read.
    const measured = isVnet || version !== 1;
    const state = isVnet ? readVnetState(tuple[7]) : measured ? readNsgState(tuple[8]) : null;
    const action = isVnet ? (state === "deny" ? "denied" : "allowed") : readDecision(tuple[7]);
    const [counters, protocol] = [measured ? tuple : [], readProtocol(tuple[5])];

    const event: Fields = { kind: "event", category: ["network"], type: ["connection", action], action, dataset };
    if (created) event.created = created;
    const network: Fields = {
      direction: readDirection(tuple[6]),
      type: tuple[1]?.includes(":") ? "ipv6" : "ipv4",
      iana_number: protocol.number,
    };
    if (protocol.transport) network.transport = protocol.transport;
    const flowLog: Fields = { ...shared };
    if (state) flowLog.state = state;
    if (isVnet && tuple[8]) flowLog.encryption = tuple[8];
    const cloud: Fields = subscription ? { provider: "azure", account: { id: subscription } } : { provider: "azure" };
    return {
      "@timestamp": readTime(tuple[0]),
      "@version": "1",
      source: readEndpoint("source", tuple[1], tuple[3], counters[9], counters[10]),
      destination: readEndpoint("destination", tuple[2], tuple[4], counters[11], counters[12]),
      network,
      event,
      rule: { ...rule },
      cloud,
      azure: { flow_log: flowLog },
      ecs: { version: ECS_VERSION },
    };
  };
}
