import type { Decoder } from "../../core/pipeline/codec.ts";
import { eachTuple, type FlowGroup, type FlowRecord } from "./flow-record.ts";

export interface LegacyOptions {
  readonly addall: boolean;
  readonly environment?: string | undefined;
  /** The blob's name, when `addfilename` is set. */
  readonly filename?: string | undefined;
}

type Message = Record<string, unknown>;

const ENDPOINTS = ["unixtimestamp", "src_ip", "dst_ip", "src_port", "dst_port", "protocol", "direction"];
const COUNTERS = ["src_pack", "src_bytes", "dst_pack", "dst_bytes"];
const TUPLE_KEYS = {
  nsg1: [...ENDPOINTS, "decision"],
  nsg2: [...ENDPOINTS, "decision", "flowstate", ...COUNTERS],
  vnet: [...ENDPOINTS, "flowstate", "encryption", ...COUNTERS],
};

function leadingKeys({ format, resourceId }: FlowRecord, { rule = "", aclId }: FlowGroup): Message {
  if (format === "vnet") return { aclid: aclId ?? null, rule };
  const parts = resourceId?.split("/") ?? [];
  return { subscription: parts[2] ?? null, resourcegroup: parts[4] ?? null, nsg: parts[8] ?? null, rule };
}

function recordKeys({ format, raw }: FlowRecord): Message {
  const names =
    format === "nsg"
      ? { time: "time", system: "systemId", mac: "macAddress", category: "category", operation: "operationName" }
      : {
          time: "time",
          version: "flowLogVersion",
          guid: "flowLogGUID",
          mac: "macAddress",
          category: "category",
          flowid: "flowLogResourceID",
          targetid: "targetResourceID",
          operation: "operationName",
        };
  return Object.fromEntries(Object.entries(names).map(([key, name]) => [key, raw[name] ?? null]));
}

/** The Logstash blob plugin's event for `logtype` `nsgflowlog` and `vnetflowlog`: one tuple, as JSON text in `message`. */
export function legacyFlowDecoder({ addall, environment, filename }: LegacyOptions): Decoder {
  return {
    framing: "json",
    delimiter: "\n",
    charset: "UTF-8",
    decode: (text, sink) =>
      eachTuple(text, sink, (record, group) => {
        const keys = TUPLE_KEYS[record.format === "vnet" ? "vnet" : (record.version ?? 1) >= 2 ? "nsg2" : "nsg1"];
        const leading = leadingKeys(record, group);
        const trailing = { filename, environment, ...(addall ? recordKeys(record) : {}) };
        return (tuple) => {
          // Ruby's split drops trailing empty fields, which the plugin then gives as the number 0.
          const filled = tuple.findLastIndex((field) => field !== "") + 1;
          const message = { ...leading };
          for (const [index, key] of keys.entries())
            message[key] = index < filled ? tuple[index] : COUNTERS.includes(key) ? 0 : null;
          sink.add({ message: JSON.stringify(Object.assign(message, trailing)) });
        };
      }),
  };
}
