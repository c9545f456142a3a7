/** The arithmetic of docs/cost.md. `node test/infra/cost-model.ts` prints its tables. */

/** What cost-counts.search.test.ts counts, for the default pipeline with its two inputs. */
export const COUNTS = {
  fused: { replays: 3, activities: 2, table: 4, reads: 3, traces: 1 },
  checkpointed: { replays: 11, activities: 10, table: 4, reads: 11, writes: 16, lists: 1, traces: 1 },
  sweep: { table: 4, lists: 4 },
  sweepPerBlob: { table: 2 },
  monitor: { table: 2, lists: 4, traces: 2 },
  monitorPerBlob: { table: 2 },
};

const MINUTES = 30 * 24 * 60;
const FLOWS_A_MINUTE = 300;
const INTERFACES_PER_FLOW_LOG = 50;
const INSTANCE_GB = 2;
const TRACE_GB = 1.5e-6;
const ALERTS = 4 * 0.5;
const SIZES = [10, 1000, 10_000];

/** Each line of the bill, as the dollars for one of each thing that it meters. */
const PRICES = {
  "Instance time": { seconds: INSTANCE_GB * 0.000026 },
  Executions: { replays: 0.4e-6, activities: 0.4e-6, triggers: 0.4e-6 },
  "Queue transactions": { queue: 0.004e-4 },
  "Table transactions": { table: 0.00036e-4 },
  "Blob transactions": { reads: 0.004e-4, lists: 0.05e-4, writes: 0.05e-4 },
  "Event Grid": { events: 0.6e-6 },
  "Application Insights": { traces: TRACE_GB * 2.3 },
};

/** Instances are taken to be half used, so work costs twice its share of one. */
const instanceSeconds = (seconds, atOnce) => (2 * seconds) / atOnce;

function usePerMinute(interfaces, { events = true, everyMinutes = 1, stages = "fused" }) {
  const use = {};
  const add = (times, amounts) => {
    for (const [kind, amount] of Object.entries(amounts)) use[kind] = (use[kind] ?? 0) + times * amount;
  };
  const { replays, activities } = COUNTS[stages];
  const [sweeps, monitors] = [1 / everyMinutes, 1 / 5];
  const rounds = interfaces * sweeps;
  const liveBlobs = 2 * interfaces;

  add(rounds, COUNTS[stages]);
  add(1 + monitors, { triggers: 1 });
  add(sweeps, COUNTS.sweep);
  add(sweeps * liveBlobs, COUNTS.sweepPerBlob);
  add(monitors, COUNTS.monitor);
  add(monitors * liveBlobs, COUNTS.monitorPerBlob);

  // From here on, estimates.
  add(rounds, { queue: 3 * (1 + 2 * activities), table: 3 * replays + 3 });
  add(1, { queue: 360, table: 30, reads: 20, writes: 2 });
  add(Math.ceil(interfaces / INTERFACES_PER_FLOW_LOG), { lists: 2 * (sweeps + monitors) + 0.4 });
  if (events) add(interfaces, { triggers: 1, events: 1, queue: 3, reads: 2 });

  const round = instanceSeconds(activities * 0.2, 4) + instanceSeconds(replays * 0.1, 10);
  const durable = rounds * round + instanceSeconds((interfaces * FLOWS_A_MINUTE) / 10_000, 1);
  // Work that comes alone keeps an instance billed by itself, until the instance is busy all the time.
  const alone = (seconds) => Math.min(60, seconds);
  const blob = Math.max(instanceSeconds(interfaces * 0.2, 16), alone(interfaces));
  add(1, { seconds: events ? blob + Math.max(durable, alone(rounds * activities)) : durable + sweeps * activities });
  const sweep = (liveBlobs * 2 * 0.01 + (events ? 0 : interfaces * 0.1)) / 16;
  add(1, { seconds: 1 + sweeps * sweep + monitors * 3 });
  return use;
}

function bill(interfaces, options = {}) {
  const use = usePerMinute(interfaces, options);
  const cost = (prices) =>
    Object.entries(prices).reduce((sum, [kind, price]) => sum + (use[kind] ?? 0) * price * MINUTES, 0);
  const lines = {
    ...Object.fromEntries(Object.entries(PRICES).map(([line, prices]) => [line, Math.round(cost(prices))])),
    Alerts: ALERTS,
  };
  return { ...lines, Total: Object.values(lines).reduce((sum, dollars) => sum + dollars) };
}

const figure = (value) => value.toLocaleString("en-US");
const table = (head, rows) =>
  [head, head.map((_, at) => (at ? "---:" : "---")), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
const bySize = (title, rows) =>
  table(
    [title, ...SIZES.map((size) => `${figure(size)} interfaces`)],
    rows.map(([name, dollars]) => [name, ...SIZES.map((size) => figure(dollars(size)))]),
  );

const COLUMNS = {
  replays: "Orchestrator runs",
  activities: "Activities",
  table: "Table",
  reads: "Blob reads",
  lists: "Blob lists",
  writes: "Blob writes, deletes",
  traces: "Traces",
};
const COUNTED = {
  fused: "A minute of a blob",
  checkpointed: "The same, `checkpointed`",
  sweep: "The sweep, each minute",
  sweepPerBlob: "and for each live blob",
  monitor: "The monitor, every 5 minutes",
  monitorPerBlob: "and for each live blob",
};
const WAYS = {
  "Event Grid (the default)": {},
  "Sweep only": { events: false },
  "Sweep only, `interval => 300`": { events: false, everyMinutes: 5 },
  "Event Grid, `checkpointed`": { stages: "checkpointed" },
};

export const TABLES = [
  bySize(
    "Dollars a month",
    Object.entries(WAYS).map(([name, options]) => [name, (size) => bill(size, options).Total]),
  ),
  bySize(
    "The default, by line",
    Object.keys(bill(1)).map((line) => [line, (size) => bill(size)[line]]),
  ),
  table(
    ["Counted", ...Object.values(COLUMNS)],
    Object.entries(COUNTED).map(([key, name]) => [name, ...Object.keys(COLUMNS).map((kind) => COUNTS[key][kind] ?? 0)]),
  ),
];

if (import.meta.main) console.log(TABLES.join("\n\n"));
