import { type Naming, type PatternSet, re } from "../naming.ts";
import { fromFormats } from "../notation.ts";
import { asa, INTERFACE } from "./variables.ts";

const UNIT = "({Primary|Secondary})";
const CAUSE = "{(cause: <cause>)|- <cause>}";
const NAMED_INTERFACE = "{i|I}nterface <interface>";

const FORMATS = {
  CISCOFW104001: `${UNIT} Switching to ACTIVE ${CAUSE}`,
  CISCOFW104002: `${UNIT} Switching to STANDBY ${CAUSE}`,
  CISCOFW104003: `${UNIT} Switching to FAILED[.]`,
  CISCOFW104004: `${UNIT} Switching to OK[.]`,
  CISCOFW105003: `${UNIT} Monitoring on ${NAMED_INTERFACE} waiting`,
  CISCOFW105004: `${UNIT} Monitoring on ${NAMED_INTERFACE} normal`,
  CISCOFW105005: `${UNIT} Lost Failover communications with mate on ${NAMED_INTERFACE}`,
  CISCOFW105008: `${UNIT} Testing ${NAMED_INTERFACE}`,
  CISCOFW105009: `${UNIT} Testing on ${NAMED_INTERFACE} {Passed|Failed}`,
  CISCOFW302010: "<in_use> in use, <most_used> most used",
  CISCOFW321001: "Resource [']<resource>['] limit of <limit> reached[ for system]",
  CISCOFW733100:
    "<object> drop <rate_id> exceeded. Current burst rate is <burst> per second, max configured rate is <max_burst>; Current average rate is <average> per second, max configured rate is <max_average>; Cumulative total count is <total>",
};

/** The state of the firewall itself: failover, load and limits. */
export function devicePatterns({ field, text }: Naming): PatternSet {
  const count = (legacy: string, path: string): string => field("INT", legacy, asa(`${path}:int`));
  return fromFormats(FORMATS, {
    cause: text(".+", "switch_reason", "[event][reason]"),
    interface: text(INTERFACE, "interface_name", "[network][interface][name]"),
    in_use: count("connection_count", "connections.in_use"),
    most_used: count("connection_count_max", "connections.most_used"),
    resource: text("[^']+", "resource_name", asa("resource.name")),
    limit: count("resource_limit", "resource.limit"),
    object: re`\[ *${text(re`[^\[\]]*[^\[\] ]`, "drop_type", asa("burst.object"))} *\]`,
    rate_id: text(re`rate[- ]\S+`, "drop_rate_id", asa("burst.id")),
    burst: count("drop_rate_current_burst", "burst.current_rate"),
    max_burst: count("drop_rate_max_burst", "burst.configured_rate"),
    average: count("drop_rate_current_avg", "burst.avg_rate"),
    max_average: count("drop_rate_max_avg", "burst.configured_avg_rate"),
    total: count("drop_total_count", "burst.cumulative_count"),
  });
}
