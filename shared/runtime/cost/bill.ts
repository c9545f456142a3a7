import type { Hour } from "../../core/pipeline/input.ts";
import { type Load, type Meter, minuteUsage, type Usage } from "./usage.ts";

const MINUTES_A_MONTH = 30 * 24 * 60;
const INSTANCE_GB = 2;
const TRACE_GB = 1.5e-6;
const ALERT_DOLLARS = 4 * 0.5;

/** Each line of the bill, as the dollars for one of each thing that it meters. `lists` includes writes. */
const PRICES: Record<string, Usage> = {
  "Instance time": { seconds: INSTANCE_GB * 0.000026 },
  Executions: { executions: 0.4e-6 },
  "Queue transactions": { queue: 0.004e-4 },
  "Table transactions": { table: 0.00036e-4 },
  "Blob transactions": { reads: 0.004e-4, lists: 0.05e-4 },
  "Event Grid": { events: 0.6e-6 },
  "Application Insights": { traces: TRACE_GB * 2.3 },
};

export interface Bill {
  /** US dollars a month, unrounded. */
  readonly lines: Record<string, number>;
  readonly total: number;
}

/** The monthly bill of one app with these inputs. */
export function billOf(loads: readonly Load[]): Bill {
  const usage = minuteUsage(loads);
  const dollars = (prices: Usage): number =>
    Object.entries(prices).reduce(
      (sum, [meter, price]) => sum + (usage[meter as Meter] ?? 0) * price * MINUTES_A_MONTH,
      0,
    );
  const lines = {
    ...Object.fromEntries(Object.entries(PRICES).map(([line, prices]) => [line, dollars(prices)])),
    Alerts: ALERT_DOLLARS,
  };
  return { lines, total: Object.values(lines).reduce((sum, line) => sum + line) };
}

const USUAL = { flowsAMinute: 300, bytesAFlow: 100, interfacesAFlowLog: 50 };

/** An hour of that many ordinary interfaces. */
export function usualHour(interfaces: number): Hour {
  const events = interfaces * USUAL.flowsAMinute * 60;
  const folders = Math.ceil(interfaces / USUAL.interfacesAFlowLog);
  return {
    blobs: interfaces,
    blockBlobs: interfaces,
    folders,
    events,
    bytes: events * USUAL.bytesAFlow,
    isFlowLog: true,
  };
}
