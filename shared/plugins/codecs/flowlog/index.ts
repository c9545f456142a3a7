import { setting, types } from "../../../core/config/setting.ts";
import type { RecordSink } from "../../../core/pipeline/codec.ts";
import { defineCodec } from "../../../core/pipeline/plugin.ts";
import { eachTuple } from "../../../engines/formats/flow-record.ts";
import { charsetSetting } from "../../../engines/formats/settings.ts";
import { documentMaker } from "./ecs.ts";
import { decodeRolledUp } from "./rollup.ts";

function decodeEachTuple(text: string, sink: RecordSink): void {
  eachTuple(text, sink, (record, group) => {
    const makeDocument = documentMaker(record, group);
    return (tuple) => sink.add(makeDocument(tuple));
  });
}

export default defineCodec({
  name: "flowlog",
  description: `Reads Azure flow logs, and gives one ECS document for each tuple. It tells NSG version 1, NSG version 2 and VNet
records apart by themselves, and works on any input. [Flow log fields](../../flow-log-fields.md) lists what a document holds.

Fields past the known ones in a tuple are passed over. A tuple that cannot be read becomes a dead letter, and the rest of its record goes on.`,
  settings: {
    charset: charsetSetting,
    rollup: setting(
      types.boolean,
      "Gives one document for the tuples of a record that differ only in source port, time and state. [Rollup](../../flow-log-fields.md#rollup) says what it holds, and how to turn it on safely.",
    ).default(false),
  },
  examples: [
    {
      title: "A denied NSG flow",
      config: "flowlog",
      input:
        '{"time":"2026-02-01T08:01:00.1234567Z","resourceId":"/SUBSCRIPTIONS/0A1B/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/FRONT","properties":{"Version":2,"flows":[{"rule":"DefaultRule_DenyAllInBound","flows":[{"mac":"002248000001","flowTuples":["1769932830,203.0.113.9,10.0.0.4,40112,22,T,I,D,B,,,,"]}]}]}}',
      output:
        '{"@timestamp":"2026-02-01T08:00:30.000Z","source":{"ip":"203.0.113.9","port":40112},"destination":{"ip":"10.0.0.4","port":22},"network":{"direction":"inbound","type":"ipv4","iana_number":"6","transport":"tcp"},"event":{"kind":"event","category":["network"],"type":["connection","denied"],"action":"denied","dataset":"azure.nsg_flow_log","created":"2026-02-01T08:01:00.123456700Z"},"rule":{"name":"DefaultRule_DenyAllInBound","ruleset":"FRONT"},"cloud":{"provider":"azure","account":{"id":"0a1b"}},"azure":{"flow_log":{"format":"nsg","version":2,"mac":"002248000001","resource_id":"/SUBSCRIPTIONS/0A1B/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/FRONT","state":"begin"}},"ecs":{"version":"8.11.0"}}',
    },
    {
      title: "Two connections to one service, rolled up",
      config: "flowlog { rollup => true }",
      input:
        '{"flowLogVersion":4,"flowRecords":{"flows":[{"flowGroups":[{"rule":"UserRule_Web","flowTuples":["1769932830000,10.0.0.4,10.0.1.5,50001,443,6,O,E,NX,3,300,4,4000","1769932845000,10.0.0.4,10.0.1.5,50002,443,6,O,C,NX,1,100,2,2000"]}]}]}}',
      output:
        '{"@timestamp":"2026-02-01T08:00:30.000Z","source":{"ip":"10.0.0.4","packets":4,"bytes":400},"destination":{"ip":"10.0.1.5","port":443,"packets":6,"bytes":6000},"network":{"direction":"outbound","type":"ipv4","iana_number":"6","transport":"tcp"},"event":{"kind":"event","category":["network"],"type":["connection","allowed"],"action":"allowed","dataset":"azure.vnet_flow_log","start":"2026-02-01T08:00:30.000Z","end":"2026-02-01T08:00:45.000Z"},"rule":{"name":"UserRule_Web"},"cloud":{"provider":"azure"},"azure":{"flow_log":{"format":"vnet","version":4,"encryption":"NX","tuples":2}},"ecs":{"version":"8.11.0"}}',
    },
  ],
  create: ({ charset, rollup }) => ({
    decoder: { framing: "json", delimiter: "\n", charset, decode: rollup ? decodeRolledUp : decodeEachTuple },
  }),
});
