/** The tables of docs/deploy/cost.md, from the model that `logflume estimate` uses. */
import { billOf, usualHour } from "../shared/runtime/cost/bill.ts";
import { appUsage, type Load } from "../shared/runtime/cost/usage.ts";
import { formatCount } from "../shared/support/units.ts";

const SIZES = [10, 1000, 10_000];
/** The default pipeline's top-level filter statements. */
const DEFAULT_STAGES = 8;

export const usualLoad = (interfaces: number, way: Partial<Load>): Load => ({
  ...usualHour(interfaces),
  trigger: "eventGrid",
  intervalSeconds: 60,
  ...way,
});

const table = (head: string[], rows: string[][]): string =>
  [head, head.map((_, at) => (at ? "---:" : "---")), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const dollars = (amount = 0): string => formatCount(Math.round(amount));

const BOTH: Record<string, Partial<Load>> = { Sweep: { trigger: "sweep" }, "Event Grid": {} };
const WAYS: Record<string, Partial<Load>> = {
  "`sweep`": { trigger: "sweep" },
  "`sweep`, with `interval => 300`": { trigger: "sweep", intervalSeconds: 300 },
  "`eventGrid`": {},
  "`sweep`, with `checkpointed` stages": { trigger: "sweep", stages: DEFAULT_STAGES },
};
const COUNTED = {
  executions: "Function executions",
  reads: "Blob reads",
  table: "Table requests",
  lists: "Blob lists and writes",
  bulks: "Bulk requests",
  traces: "Traces, with the three that Durable writes for each activity",
} as const;

const thousands = Object.values(BOTH).map((way) => usualLoad(1000, way));
const bills = thousands.map((load) => billOf([load]));

/** By the first cell of each. */
const TABLES = [
  table(
    ["Dollars a month, by `trigger`", ...SIZES.map((size) => `${formatCount(size)} interfaces`)],
    Object.entries(WAYS).map(([name, way]) => [
      name,
      ...SIZES.map((size) => dollars(billOf([usualLoad(size, way)]).total)),
    ]),
  ),
  table(
    ["Dollars a month for 1,000 interfaces", ...Object.keys(BOTH)],
    Object.keys(bills[0]?.lines ?? {}).map((line) => [line, ...bills.map(({ lines }) => dollars(lines[line]))]),
  ),
  table(
    ["For each blob and minute", ...Object.keys(BOTH)],
    Object.entries(COUNTED).map(([meter, name]) => [
      name,
      ...thousands.map((load) => ((appUsage(load)[meter as keyof typeof COUNTED] ?? 0) / 1000).toFixed(3)),
    ]),
  ),
];

/** The page, with each of its tables as the model now gives it. */
export function withCostTables(page: string): string {
  return TABLES.reduce((text, fresh) => {
    const start = text.indexOf(fresh.slice(0, fresh.indexOf(" |")));
    if (start < 0) throw new Error(`the cost page has no table that starts "${fresh.split("\n")[0]}"`);
    return text.slice(0, start) + fresh + text.slice(text.indexOf("\n\n", start));
  }, page);
}
