import { integer } from "../../../core/event/numbers.ts";
import type { RecordSink } from "../../../core/pipeline/codec.ts";
import { eachTuple, type FlowRecord } from "../../../engines/formats/flow-record.ts";
import { memoize } from "../../../support/lazy.ts";
import { documentMaker, type FlowDocument } from "./ecs.ts";
import type { Count, Endpoint } from "./tuple.ts";

/** Tuples that become one document. */
interface Merged {
  /** In the order of the record. */
  readonly documents: FlowDocument[];
  earliest: FlowDocument;
}

function sum(a: Count | undefined, b: Count): Count {
  if (a === undefined) return b;
  return typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)
    ? a + b
    : integer(BigInt(a) + BigInt(b));
}

function addCounters(total: Endpoint, { packets, bytes }: Endpoint): void {
  if (packets !== undefined) total.packets = sum(total.packets, packets);
  if (bytes !== undefined) total.bytes = sum(total.bytes, bytes);
}

/** Adds the others to the earliest tuple's document. It keeps its source port and state only if they all agree. */
function rolledUp({ documents, earliest: total }: Merged): FlowDocument {
  let end = total["@timestamp"];
  for (const other of documents) {
    if (other === total) continue;
    addCounters(total.source, other.source);
    addCounters(total.destination, other.destination);
    if (other["@timestamp"].epochMs > end.epochMs) end = other["@timestamp"];
  }
  // Copies, because `delete` would slow every later use of the objects.
  if (documents.some(({ source }) => source.port !== total.source.port)) {
    const { port: _port, ...source } = total.source;
    total.source = source;
  }
  if (documents.some(({ azure }) => azure.flow_log.state !== total.azure.flow_log.state)) {
    const { state: _state, ...flowLog } = total.azure.flow_log;
    total.azure.flow_log = flowLog;
  }
  total.azure.flow_log.tuples = documents.length;
  total.event.start = total["@timestamp"];
  total.event.end = end;
  return total;
}

/**
 * Gives one document for the tuples of a record that differ only in source port, time and state.
 *
 * Every tuple takes the ordinal that it has without rollup, and a document has the identity and time of its earliest
 * tuple. So if the setting changes between two tries, no document or dead letter lands on an unrelated one.
 */
export function decodeRolledUp(text: string, sink: RecordSink): void {
  /** What each tuple gives the sink, once all are known. */
  const turns: (() => void)[] = [];
  // One rule can have several groups in a record.
  const rulesOf = memoize((_record: FlowRecord) => memoize((_rule: string) => new Map<string, Merged>(), Infinity));
  const later = { reject: (...letter) => turns.push(() => sink.reject(...letter)) } satisfies Partial<RecordSink>;
  eachTuple(text, later, (record, group) => {
    const makeDocument = documentMaker(record, group);
    const byKey = rulesOf(record)(JSON.stringify([group.rule, group.aclId, group.mac]));
    return (tuple) => {
      const document = makeDocument(tuple);
      const { source, destination, network, event, azure } = document;
      const key = `${source.ip},${destination.ip},${destination.port},${network.iana_number},${network.direction},${event.action},${azure.flow_log.encryption}`;
      const merged = byKey.get(key) ?? { documents: [], earliest: document };
      if (merged.documents.push(document) === 1) byKey.set(key, merged);
      if (document["@timestamp"].epochMs < merged.earliest["@timestamp"].epochMs) merged.earliest = document;
      turns.push(() => (merged.earliest === document ? sink.add(rolledUp(merged)) : sink.skip()));
    };
  });
  for (const turn of turns) turn();
}
