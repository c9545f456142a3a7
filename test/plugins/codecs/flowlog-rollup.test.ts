import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Framer } from "../../../shared/engines/framing/framer.ts";
import { decodeRecords, streamRules, toRecord } from "../../../shared/engines/framing/records.ts";
import flowlog from "../../../shared/plugins/codecs/flowlog/index.ts";
import { cutAt, cuts } from "../../engines/framing/support.ts";
import { plain } from "../../helpers/pipeline.ts";

const seeded = { seed: 17, numRuns: 150 };
const COUNTERS = [0, 1, 2, 3];

/** Reads a blob as it grows by `pieces`, each poll with a new framer that resumes where the last one stopped. */
function poll(pieces, rollup) {
  const { decoder } = flowlog.create({ charset: "UTF-8", rollup }, {});
  let [blob, from] = [Buffer.alloc(0), undefined];
  const records = pieces.flatMap((piece) => {
    blob = Buffer.concat([blob, piece]);
    const framer = new Framer(streamRules(decoder), { from });
    const frames = [...framer.push(blob.subarray(from?.offset ?? 0)), ...framer.flush("open")];
    from = framer.position;
    return frames.map((frame) => toRecord(frame, { key: `at${frame.offset}`, source: "test", position: "" }));
  });
  const { events, rejects } = decodeRecords(decoder, records);
  const letters = rejects.map(({ record }) => `${record.origin.key}-${record.firstOrdinal}`);
  return { documents: new Map(events.map((event) => [event.id, plain(event)])), letters };
}

const mostly = (usual, other) => fc.constantFrom(usual, usual, usual, usual, usual, other);
const counter = fc.oneof(fc.bigInt(0n, 999n), fc.constantFrom(undefined, 2n ** 53n - 1n, 2n ** 60n));
const flow = fc.record({
  // Around midnight, where the daily index changes.
  second: fc.integer({ min: 1769990395, max: 1769990405 }),
  source: mostly("10.0.0.4", "fd00::4"),
  destination: mostly("10.0.0.5", "10.0.0.6"),
  sourcePort: fc.constantFrom(50001, 50002, ""),
  port: mostly(443, 80),
  udp: mostly(false, true),
  direction: mostly("O", "I"),
  denied: mostly(false, true),
  encryption: mostly("NX", "X"),
  state: fc.constantFrom("B", "C", "E"),
  counters: fc.tuple(counter, counter, counter, counter),
  isBad: fc.nat(15).map((roll) => roll === 7),
});
const group = fc.record({ rule: mostly("a", "b"), owner: mostly("x", "y"), flows: fc.array(flow) });
const logs = fc.array(fc.record({ vnet: fc.boolean(), groups: fc.array(group, { maxLength: 3 }) }), { maxLength: 4 });

function tupleOf(vnet, { second, source, destination, sourcePort, port, udp, direction, denied, state, ...rest }) {
  const middle = vnet
    ? [udp ? 17 : 6, direction, denied ? "D" : state, rest.encryption]
    : [udp ? "U" : "T", direction, denied ? "D" : "A", state];
  return [rest.isBad ? "?" : second, source, destination, sourcePort, port, ...middle, ...rest.counters].join();
}

function blobOf(log) {
  const records = log.map(({ vnet, groups }) => {
    const flows = groups.map(({ rule, owner, flows }) => {
      const flowTuples = flows.map((one) => tupleOf(vnet, one));
      return vnet
        ? { aclID: owner, flowGroups: [{ rule, flowTuples }] }
        : { rule, flows: [{ mac: owner, flowTuples }] };
    });
    return vnet ? { flowRecords: { flows } } : { properties: { Version: 2, flows } };
  });
  return Buffer.from(JSON.stringify({ records }));
}

const onlyValue = (values) => (new Set(values).size === 1 && values[0] !== "" ? values[0] : undefined);
const total = (counts) => counts.reduce((sum, count) => (count === undefined ? sum : (sum ?? 0n) + count), undefined);

/** What each document must hold, worked out from the generated values and not from their text. */
function expectedRows(log) {
  return log.flatMap(({ vnet, groups }) => {
    const all = groups.flatMap(({ rule, owner, flows }) => flows.map((one) => ({ ...one, rule, owner })));
    const keyOf = ({ second, sourcePort, state, counters, encryption, ...same }) =>
      JSON.stringify([same, vnet && encryption]);
    return [...Map.groupBy(all, keyOf).values()].flatMap((flows) => {
      const [{ rule, source, destination, port, denied, isBad }] = flows;
      const seconds = flows.map(({ second }) => second);
      const state = vnet && denied ? "D" : onlyValue(flows.map((one) => one.state));
      const shared = [rule, source, destination, port, denied, onlyValue(flows.map((one) => one.sourcePort)), state];
      const sums = COUNTERS.map((index) => total(flows.map(({ counters }) => counters[index])));
      return isBad ? [] : [...shared, Math.min(...seconds), Math.max(...seconds), flows.length, ...sums].join();
    });
  });
}

function rowOf({ rule, source, destination, event, azure: { flow_log } }) {
  const shared = [rule.name, source.ip, destination.ip, destination.port, event.action === "denied", source.port];
  const seconds = [event.start, event.end].map((time) => Date.parse(time) / 1000);
  const sums = [source.packets, source.bytes, destination.packets, destination.bytes];
  return [...shared, flow_log.state?.[0].toUpperCase(), ...seconds, flow_log.tuples, ...sums].join();
}

test("every byte, packet and tuple is kept, under the same ids, for any split into polls", async () => {
  let merged = 0;
  await fc.assert(
    fc.property(logs, cuts(6), (log, places) => {
      const polled = poll(cutAt(blobOf(log), places), true);
      const documents = [...polled.documents.values()];
      expect(documents.map(rowOf).sort()).toEqual(expectedRows(log).sort());
      expect(polled).toEqual(poll([blobOf(log)], true));
      merged += documents.filter(({ azure }) => azure.flow_log.tuples > 1).length;
    }),
    seeded,
  );
  expect(merged).toBeGreaterThan(100);
});

test("a document has the id and time of its earliest tuple, and a dead letter keeps its id", async () => {
  const place = ({ "@timestamp": time, rule, source, destination }) => [time, rule, source.ip, destination.ip];
  await fc.assert(
    fc.property(logs, (log) => {
      const [rolled, each] = [true, false].map((rollup) => poll([blobOf(log)], rollup));
      expect(rolled.letters).toEqual(each.letters);
      for (const [id, document] of rolled.documents) {
        expect(place(document)).toEqual(place(each.documents.get(id)));
        expect(document["@timestamp"]).toBe(document.event.start);
      }
    }),
    seeded,
  );
});
