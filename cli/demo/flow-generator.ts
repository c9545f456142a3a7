export type FlowFormat = "nsg" | "vnet";

/** One record of a flow log, as Azure would write it, and the tuples in it. */
export interface GeneratedRecord {
  readonly text: string;
  readonly tuples: readonly string[];
}

const SUBSCRIPTION = "0A1B2C3D-4E5F-4A6B-8C7D-9E0F1A2B3C4D";
const NSG_ID = `/SUBSCRIPTIONS/${SUBSCRIPTION}/RESOURCEGROUPS/SHOP-PROD/PROVIDERS/MICROSOFT.NETWORK/NETWORKSECURITYGROUPS/SHOP-FRONTEND`;
const FLOW_LOG_ID = `/SUBSCRIPTIONS/${SUBSCRIPTION}/RESOURCEGROUPS/NETWORKWATCHERRG/PROVIDERS/MICROSOFT.NETWORK/NETWORKWATCHERS/NETWORKWATCHER_NORTHEUROPE/FLOWLOGS/SHOP-VNET`;
const VNET_ID = `/subscriptions/${SUBSCRIPTION.toLowerCase()}/resourceGroups/shop-prod/providers/Microsoft.Network/virtualNetworks/shop`;

export const FLOW_CONTAINERS = {
  nsg: "insights-logs-networksecuritygroupflowevent",
  vnet: "insights-logs-flowlogflowevent",
} as const;
const PUBLIC_BLOCKS = [2, 14, 24, 36, 41, 49, 58, 62, 71, 78, 85, 94, 109, 118, 134, 152, 177, 188, 201, 217];
const PROBED_PORTS = [22, 22, 23, 445, 1433, 3389, 3389, 5900, 8080];
const USED_PORTS = [443, 443, 443, 443, 443, 80, 53, 53, 123, 1433, 5432, 6379];
const RULES = {
  probe: "DefaultRule_DenyAllInBound",
  egress: "DefaultRule_AllowInternetOutBound",
  internal: "UserRule_AllowBackend",
} as const;
type Traffic = keyof typeof RULES;

/** Seeded, made-up traffic: probes from the internet, calls out to a set of popular hosts, and calls between private hosts. */
export class FlowGenerator {
  readonly format: FlowFormat;
  readonly container: string;
  readonly #mac: string;
  readonly #popular: string[];
  readonly #scanners: string[];
  #state: number;

  /** Each seed is another network interface. */
  constructor(format: FlowFormat, seed: number) {
    this.format = format;
    this.container = FLOW_CONTAINERS[format];
    this.#state = seed >>> 0;
    this.#mac = `002248${(seed % 0x1000000).toString(16).toUpperCase().padStart(6, "0")}`;
    this.#popular = Array.from({ length: 4000 }, () => this.#publicAddress());
    this.#scanners = Array.from({ length: 12 }, () => this.#publicAddress());
  }

  /** A linear congruential generator; its high bits are random enough for test data. */
  #below(limit: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }

  #pick<T>(list: readonly T[], skewed = false): T {
    return list[this.#below(skewed ? 1 + this.#below(list.length) : list.length)] as T;
  }

  #publicAddress(): string {
    return `${this.#pick(PUBLIC_BLOCKS)}.${this.#below(256)}.${this.#below(256)}.${1 + this.#below(254)}`;
  }

  #privateAddress(): string {
    return `10.20.${this.#below(3)}.${4 + this.#below(40)}`;
  }

  #tuple(traffic: Traffic, recordMs: number): string {
    const denied = traffic === "probe";
    const prober = (): string => (this.#below(5) === 0 ? this.#pick(this.#scanners, true) : this.#publicAddress());
    const source = denied ? prober() : this.#privateAddress();
    const destination = traffic === "egress" ? this.#pick(this.#popular, true) : this.#privateAddress();
    const port = this.#pick(denied ? PROBED_PORTS : USED_PORTS);
    const udp = port === 53 || port === 123;
    const state = denied ? "B" : this.#pick(["B", "C", "E", "E"]);
    const [sent, received] = [1 + this.#below(30), 1 + this.#below(120)];
    const counters =
      state === "B" ? undefined : [sent, sent * (54 + this.#below(700)), received, received * (54 + this.#below(1400))];
    const ms = recordMs - 1 - this.#below(60_000);
    const ends = `${source},${destination},${32768 + this.#below(28000)},${port}`;
    const direction = traffic === "egress" ? "O" : "I";
    if (this.format === "vnet")
      return `${ms},${ends},${udp ? 17 : 6},${direction},${denied ? "D" : state},NX,${counters ?? "0,0,0,0"}`;
    return `${Math.floor(ms / 1000)},${ends},${udp ? "U" : "T"},${direction},${denied ? "D" : "A"},${state},${counters ?? ",,,"}`;
  }

  /** A record written at `timeMs`, with `count` tuples from the minute before. */
  record(timeMs: number, count: number): GeneratedRecord {
    const groups: Record<Traffic, string[]> = { probe: [], egress: [], internal: [] };
    for (let made = 0; made < count; made++) {
      const roll = this.#below(10);
      const traffic = roll < 3 ? "probe" : roll < 7 ? "egress" : "internal";
      groups[traffic].push(this.#tuple(traffic, timeMs));
    }
    const byRule = Object.entries(groups).map(([traffic, flowTuples]) => ({
      rule: RULES[traffic as Traffic],
      flowTuples,
    }));
    const time = new Date(timeMs).toISOString().replace("Z", "0000Z");
    const record = this.format === "nsg" ? this.#nsgRecord(time, byRule) : this.#vnetRecord(time, byRule);
    return { text: JSON.stringify(record), tuples: byRule.flatMap(({ flowTuples }) => flowTuples) };
  }

  #nsgRecord(time: string, groups: { rule: string; flowTuples: string[] }[]): object {
    const flows = groups.map(({ rule, flowTuples }) => ({ rule, flows: [{ mac: this.#mac, flowTuples }] }));
    return {
      time,
      systemId: "5d2f7c1e-90ab-4c3d-8e6f-71a2b3c4d5e6",
      macAddress: this.#mac,
      category: "NetworkSecurityGroupFlowEvent",
      resourceId: NSG_ID,
      operationName: "NetworkSecurityGroupFlowEvents",
      properties: { Version: 2, flows },
    };
  }

  #vnetRecord(time: string, flowGroups: object[]): object {
    return {
      time,
      flowLogGUID: "c7e1a940-3b5d-4f28-9a61-0d8e2f4b6c13",
      macAddress: this.#mac,
      category: "FlowLogFlowEvent",
      flowLogResourceID: FLOW_LOG_ID,
      targetResourceID: VNET_ID,
      flowLogVersion: 4,
      operationName: "FlowLogFlowEvent",
      flowRecords: { flows: [{ aclID: NSG_ID.toLowerCase(), flowGroups }] },
    };
  }

  /** The name of the blob for the hour of `timeMs`. */
  blobName(timeMs: number): string {
    const [year, month, day, hour] = new Date(timeMs).toISOString().split(/[-T:]/);
    const resource =
      this.format === "nsg"
        ? `resourceId=${NSG_ID}`
        : `flowLogResourceID=/${SUBSCRIPTION}_NETWORKWATCHERRG/NETWORKWATCHER_NORTHEUROPE_SHOP-VNET`;
    return `${resource}/y=${year}/m=${month}/d=${day}/h=${hour}/m=00/macAddress=${this.#mac}/PT1H.json`;
  }
}
