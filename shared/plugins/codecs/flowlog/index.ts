import { defineCodec } from "../../../core/pipeline/plugin.ts";
import { eachTuple } from "../../../engines/formats/flow-record.ts";
import { charsetSetting } from "../../../engines/formats/settings.ts";
import { documentMaker } from "./ecs.ts";

export default defineCodec({
  name: "flowlog",
  description: `Reads Azure flow logs, and gives one ECS document for each tuple. It tells NSG version 1, NSG version 2 and VNet
records apart by themselves, and works on any input. [Flow log fields](../../flow-log-fields.md) lists what a document holds.

Fields past the known ones in a tuple are passed over. A tuple that cannot be read becomes a dead letter, and the rest of its record goes on.`,
  settings: { charset: charsetSetting },
  examples: [
    {
      title: "A denied NSG flow",
      config: "flowlog",
      input:
        '{"time":"2026-02-01T08:01:00.1234567Z","resourceId":"/SUBSCRIPTIONS/0A1B/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/FRONT","properties":{"Version":2,"flows":[{"rule":"DefaultRule_DenyAllInBound","flows":[{"mac":"002248000001","flowTuples":["1769932830,203.0.113.9,10.0.0.4,40112,22,T,I,D,B,,,,"]}]}]}}',
      output:
        '{"@timestamp":"2026-02-01T08:00:30.000Z","source":{"ip":"203.0.113.9","port":40112},"destination":{"ip":"10.0.0.4","port":22},"network":{"direction":"inbound","type":"ipv4","iana_number":"6","transport":"tcp"},"event":{"kind":"event","category":["network"],"type":["connection","denied"],"action":"denied","dataset":"azure.nsg_flow_log","created":"2026-02-01T08:01:00.123456700Z"},"rule":{"name":"DefaultRule_DenyAllInBound","ruleset":"FRONT"},"cloud":{"provider":"azure","account":{"id":"0a1b"}},"azure":{"flow_log":{"format":"nsg","version":2,"mac":"002248000001","resource_id":"/SUBSCRIPTIONS/0A1B/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/FRONT","state":"begin"}},"ecs":{"version":"8.11.0"}}',
    },
  ],
  create: ({ charset }) => ({
    decoder: {
      framing: "json",
      delimiter: "\n",
      charset,
      decode: (text, sink) =>
        eachTuple(text, sink, (record, group) => {
          const makeDocument = documentMaker(record, group);
          return (tuple) => sink.add(makeDocument(tuple));
        }),
    },
  }),
});
