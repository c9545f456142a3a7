import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FlowGenerator } from "../../../cli/demo/flow-generator.ts";
import { decodeBatch } from "../../../shared/core/pipeline/batch.ts";
import { legacyFlowDecoder } from "../../../shared/engines/formats/flow-legacy.ts";
import flowlog from "../../../shared/plugins/codecs/flowlog/index.ts";
import { plain } from "../../helpers/pipeline.ts";

const { decoder } = flowlog.create({ charset: "UTF-8" }, {});
const origin = { key: "k", source: "test", position: "byte 0" };
const decode = (text, using = decoder) => decodeBatch(using, [{ text, origin }]);
const documents = (text) => decode(text).events.map(plain);

const NSG_ID = "/SUBSCRIPTIONS/AB-12/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/FRONT";
const nsg = (Version, ...flowTuples) =>
  JSON.stringify({
    time: "2026-02-01T08:01:00.5000000Z",
    systemId: "sys",
    category: "NetworkSecurityGroupFlowEvent",
    resourceId: NSG_ID,
    operationName: "NetworkSecurityGroupFlowEvents",
    properties: {
      Version,
      flows: [
        { rule: "idle", flows: [] },
        { rule: "UserRule_Web", flows: [{ mac: "AA", flowTuples }] },
      ],
    },
  });
const vnet = (...flowTuples) =>
  JSON.stringify({
    flowRecords: { flows: [{ aclID: "acl-1", flowGroups: [{ flowTuples, rule: "PlatformRule" }] }] },
    flowLogGUID: "guid",
    flowLogResourceID: "/SUBSCRIPTIONS/AB-12/FLOWLOGS/F",
    flowLogVersion: 4,
    macAddress: "BB",
    targetResourceID: "/subscriptions/ab-12/virtualNetworks/v",
    time: "2026-02-01T08:01:00.5000000Z",
  });
const GOOD = "1769932830123,10.0.0.4,198.51.100.7,50000,443,6,O,E,NX,3,300,4,4000";

describe("ECS documents", () => {
  test("a VNet tuple", () => {
    expect(documents(vnet(GOOD))).toEqual([
      {
        "@timestamp": "2026-02-01T08:00:30.123Z",
        source: { ip: "10.0.0.4", port: 50000, packets: 3, bytes: 300 },
        destination: { ip: "198.51.100.7", port: 443, packets: 4, bytes: 4000 },
        network: { direction: "outbound", type: "ipv4", iana_number: "6", transport: "tcp" },
        event: {
          kind: "event",
          category: ["network"],
          type: ["connection", "allowed"],
          action: "allowed",
          dataset: "azure.vnet_flow_log",
          created: "2026-02-01T08:01:00.500Z",
        },
        rule: { name: "PlatformRule", ruleset: "acl-1" },
        cloud: { provider: "azure", account: { id: "ab-12" } },
        azure: {
          flow_log: {
            format: "vnet",
            version: 4,
            state: "end",
            encryption: "NX",
            mac: "BB",
            resource_id: "/SUBSCRIPTIONS/AB-12/FLOWLOGS/F",
            target_resource_id: "/subscriptions/ab-12/virtualNetworks/v",
          },
        },
        ecs: { version: "8.11.0" },
      },
    ]);
  });

  test("NSG version 1 has no state or counters, and version 2 leaves empty counters out", () => {
    const [first] = documents(nsg(1, "1769932830,10.0.0.4,10.0.0.5,1,53,U,I,A"));
    expect([first.source, first.network.transport, first.azure.flow_log.state]).toEqual([
      { ip: "10.0.0.4", port: 1 },
      "udp",
      undefined,
    ]);
    const [second] = documents(nsg(2, "1769932830,10.0.0.4,10.0.0.5,1,2,T,I,A,C,,7,0,"));
    expect([second.source, second.destination]).toEqual([
      { ip: "10.0.0.4", port: 1, bytes: 7 },
      { ip: "10.0.0.5", port: 2, packets: 0 },
    ]);
  });

  test("IPv6, ICMP without ports, an unnamed protocol, seconds, extra fields and huge counters", () => {
    const [icmp, odd] = documents(
      vnet(
        "1769932830,2001:db8::1,2001:db8::2,,,58,I,D,NX,0,0,0,0,link,192.0.2.1,9",
        "1769932830000,10.0.0.1,10.0.0.2,0,0,253,O,C,X,1,9007199254740993,0,0",
      ),
    );
    expect(icmp).toMatchObject({
      "@timestamp": "2026-02-01T08:00:30.000Z",
      event: { action: "denied" },
      network: { type: "ipv6", transport: "ipv6-icmp" },
    });
    expect(icmp.source).toEqual({ ip: "2001:db8::1", packets: 0, bytes: 0 });
    expect(odd.network).toEqual({ direction: "outbound", type: "ipv4", iana_number: "253" });
    expect(odd.source.bytes).toBe(9007199254740993n);
  });

  test("identical tuples get identities of their own, and share no object", () => {
    const { events } = decode(`{"records":[${vnet(GOOD, GOOD)},${vnet(GOOD)}]}`);
    expect(events.map(({ id }) => id)).toEqual(["k-0", "k-1", "k-2"]);
    const objects = (value) =>
      typeof value === "object" && !("epochMs" in value) ? [value, ...Object.values(value).flatMap(objects)] : [];
    const all = events.flatMap(({ fields }) => objects(fields));
    expect(new Set(all).size).toBe(all.length);
  });
});

describe("bad data", () => {
  test.each([
    ["1769932830123,10.0.0.4", "it has 2 fields"],
    [GOOD.replace("1769932830123", "soon"), 'its time is "soon"'],
    [GOOD.replace("10.0.0.4", "10.0.0.400"), 'its source address is "10.0.0.400"'],
    [GOOD.replace("443", "70000"), 'its destination port is "70000"'],
    [GOOD.replace(",6,", ",X,"), 'its protocol is "X"'],
    [GOOD.replace(",O,", ",Q,"), 'its direction is "Q", not I or O'],
    [GOOD.replace("4000", "4e3"), 'its byte count is "4e3"'],
    [7, "it has 0 fields"],
  ])("the tuple %s costs only itself", (tuple, cause) => {
    const { events, rejects } = decode(vnet(GOOD, tuple, GOOD));
    expect(events.map(({ id }) => id)).toEqual(["k-0", "k-2"]);
    expect(rejects).toMatchObject([
      { kind: "malformed", reason: expect.stringContaining(cause), record: { firstOrdinal: 1 } },
    ]);
    expect(JSON.parse(rejects[0].record.text)).toEqual(JSON.parse(vnet(tuple)));
  });

  test.each([
    ['{"time":', "not valid JSON"],
    ['{"time":"x"}', "not an NSG or VNet flow log record"],
    ['{"flowRecords":{"flows":3}}', '"flows" of a flow log record is not a list'],
  ])("the record %s is kept whole", (text, cause) => {
    expect(decode(text).rejects).toMatchObject([{ reason: expect.stringContaining(cause), record: { text } }]);
  });

  test("every tuple is an event or a reject, whatever is done to one character", async () => {
    const change = fc.record({
      seed: fc.nat(),
      format: fc.constantFrom("nsg", "vnet"),
      at: fc.nat(),
      text: fc.string({ maxLength: 2 }),
    });
    await fc.assert(
      fc.property(change, ({ seed, format, at, text }) => {
        const record = new FlowGenerator(format, seed).record(1769932860000, 5);
        const [tuple] = record.tuples;
        const damaged = tuple.slice(0, at % tuple.length) + text + tuple.slice((at % tuple.length) + 1);
        const { events, rejects } = decode(record.text.replace(`"${tuple}"`, () => JSON.stringify(damaged)));
        expect(events.length + rejects.length).toBe(5);
        expect(events.length).toBeGreaterThanOrEqual(4);
      }),
      { seed: 11, numRuns: 200 },
    );
  });
});

describe("the Logstash plugin's event", () => {
  const messages = (text, options = {}) =>
    decode(text, legacyFlowDecoder({ addall: false, ...options })).events.map(({ fields }) => fields.message);
  const head =
    '{"subscription":"AB-12","resourcegroup":"SHOP","nsg":"FRONT","rule":"UserRule_Web","unixtimestamp":"1","src_ip":"a","dst_ip":"b","src_port":"2","dst_port":"3","protocol":"T","direction":"I","decision":"A"';

  test("keys keep their order; only trailing empty counters become the number 0", () => {
    expect(messages(nsg(1, "1,a,b,2,3,T,I,A"))).toEqual([`${head}}`]);
    expect(messages(nsg(2, "1,a,b,2,3,T,I,A,E,,7,,"))).toEqual([
      `${head},"flowstate":"E","src_pack":"","src_bytes":"7","dst_pack":0,"dst_bytes":0}`,
    ]);
  });

  test("filename, environment and addall follow", () => {
    expect(messages(nsg(1, "1,a,b,2,3,T,I,A"), { addall: true, filename: "f.json", environment: "prod" })).toEqual([
      `${head},"filename":"f.json","environment":"prod","time":"2026-02-01T08:01:00.5000000Z","system":"sys","mac":null,"category":"NetworkSecurityGroupFlowEvent","operation":"NetworkSecurityGroupFlowEvents"}`,
    ]);
  });

  test("the VNet twin", () => {
    expect(JSON.parse(messages(vnet(GOOD), { addall: true })[0])).toMatchObject({
      aclid: "acl-1",
      protocol: "6",
      flowstate: "E",
      encryption: "NX",
      dst_bytes: "4000",
      version: 4,
      guid: "guid",
    });
  });
});
