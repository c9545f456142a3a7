import type { RecordSink } from "../../core/pipeline/codec.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";

type Raw = Record<string, unknown>;

/** The tuples of one rule. */
export interface FlowGroup {
  readonly rule: string | undefined;
  /** VNet only. */
  readonly aclId: string | undefined;
  readonly mac: string | undefined;
  readonly tuples: readonly unknown[];
}

/** An NSG or VNet flow log record, with its nesting undone. */
export interface FlowRecord {
  readonly format: "nsg" | "vnet";
  readonly version: number | undefined;
  /** The NSG, or the VNet flow log. */
  readonly resourceId: string | undefined;
  readonly groups: readonly FlowGroup[];
  readonly raw: Raw;
}

/** A tuple that cannot be read. It costs only itself. */
export class BadTuple extends Error {}

const isObject = (value: unknown): value is Raw => typeof value === "object" && value !== null && !Array.isArray(value);
export const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
const numberOf = (value: unknown): number | undefined => (/^\d{1,9}$/.test(String(value)) ? Number(value) : undefined);

function listAt(parent: Raw, key: string): unknown[] {
  const list = parent[key] ?? [];
  if (!Array.isArray(list)) throw new LogflumeError("malformed", `"${key}" of a flow log record is not a list`);
  return list;
}

function objectsAt(parent: Raw, key: string): Raw[] {
  const list = listAt(parent, key);
  if (!list.every(isObject))
    throw new LogflumeError("malformed", `"${key}" of a flow log record holds something other than objects`);
  return list;
}

function toFlowRecord(raw: unknown): FlowRecord {
  if (isObject(raw) && isObject(raw.flowRecords)) {
    const mac = textOf(raw.macAddress);
    const groups = objectsAt(raw.flowRecords, "flows").flatMap((acl) =>
      objectsAt(acl, "flowGroups").map((group) => ({
        rule: textOf(group.rule),
        aclId: textOf(acl.aclID),
        mac,
        tuples: listAt(group, "flowTuples"),
      })),
    );
    return {
      format: "vnet",
      version: numberOf(raw.flowLogVersion),
      resourceId: textOf(raw.flowLogResourceID),
      groups,
      raw,
    };
  }
  if (isObject(raw) && isObject(raw.properties) && "flows" in raw.properties) {
    const groups = objectsAt(raw.properties, "flows").flatMap((rule) =>
      objectsAt(rule, "flows").map((nic) => ({
        rule: textOf(rule.rule),
        aclId: undefined,
        mac: textOf(nic.mac ?? raw.macAddress),
        tuples: listAt(nic, "flowTuples"),
      })),
    );
    return {
      format: "nsg",
      version: numberOf(raw.properties.Version),
      resourceId: textOf(raw.resourceId ?? raw.resourceid),
      groups,
      raw,
    };
  }
  throw new LogflumeError(
    "malformed",
    "this is not an NSG or VNet flow log record: it has neither properties.flows nor flowRecords",
  );
}

/** One record, a list of them, or a whole `{"records":[...]}`. */
function parseRecords(text: string): FlowRecord[] {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    throw new LogflumeError("malformed", `a flow log record is not valid JSON: ${messageOf(error)}`);
  }
  const list = isObject(parsed) && Array.isArray(parsed.records) ? parsed.records : parsed;
  return (Array.isArray(list) ? list : [list]).map(toFlowRecord);
}

/** The record with nothing in it but this tuple: the original of a dead letter. */
function recordOfOne({ format, raw }: FlowRecord, { rule, aclId, mac }: FlowGroup, tuple: unknown): string {
  const flowTuples = [tuple];
  if (format === "vnet")
    return JSON.stringify({ ...raw, flowRecords: { flows: [{ aclID: aclId, flowGroups: [{ rule, flowTuples }] }] } });
  return JSON.stringify({
    ...raw,
    properties: { ...(raw.properties as Raw), flows: [{ rule, flows: [{ mac, flowTuples }] }] },
  });
}

const FEWEST_FIELDS = 8;

/** Calls `readerOf` for each rule's group, and what that returns for each of its tuples' fields. */
export function eachTuple(
  text: string,
  sink: Pick<RecordSink, "reject">,
  readerOf: (record: FlowRecord, group: FlowGroup) => (fields: string[]) => void,
): void {
  if (text.trim() === "") return;
  for (const record of parseRecords(text)) {
    for (const group of record.groups) {
      const read = readerOf(record, group);
      for (const tuple of group.tuples) {
        try {
          const fields = typeof tuple === "string" ? tuple.split(",") : [];
          if (fields.length < FEWEST_FIELDS)
            throw new BadTuple(`it has ${fields.length} fields, and needs at least ${FEWEST_FIELDS}`);
          read(fields);
        } catch (error) {
          if (!(error instanceof BadTuple)) throw error;
          sink.reject(
            "malformed",
            `the tuple ${JSON.stringify(tuple).slice(0, 200)} cannot be read: ${error.message}`,
            recordOfOne(record, group, tuple),
          );
        }
      }
    }
  }
}
