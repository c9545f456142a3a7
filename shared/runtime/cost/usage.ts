/** What an ordinary minute uses. docs/deploy/cost.md says which figures are counted, measured or assumed. */

import type { Hour } from "../../core/pipeline/input.ts";
import { HOUR_MS } from "../../plugins/inputs/azure-blob-storage/dated.ts";
import { LAST_HOUR } from "../../plugins/inputs/azure-blob-storage/known-layout.ts";
import { SIZES } from "../../plugins/inputs/azure-blob-storage/source.ts";
import { SETTLED_REST } from "../find/backlog.ts";
import { EVENT_WINDOW_MS } from "../find/blob-events.ts";
import { USUAL_BYTES } from "../find/found.ts";
import { LANES } from "../schedule/lanes.ts";
import { TASK } from "../schedule/policy.ts";
import { SHARED_EVENTS } from "../work/share-batches.ts";
import { EVENTS_PER_PART } from "../work/staged-parts.ts";

export const TRIGGERS = ["eventGrid", "sweep"] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** One blob input, and how it is run. */
export interface Load extends Hour {
  readonly trigger: Trigger;
  readonly intervalSeconds: number;
  /** With `checkpointed` stages, the number of top-level filter statements. */
  readonly stages?: number;
}

export type Meter = "seconds" | "executions" | "queue" | "table" | "reads" | "lists" | "events" | "traces" | "bulks";
export type Usage = Partial<Record<Meter, number>>;

function total(...parts: readonly (readonly [times: number, usage: Usage])[]): Usage {
  const sum: Usage = {};
  for (const [times, usage] of parts)
    for (const [meter, amount] of Object.entries(usage) as [Meter, number][])
      sum[meter] = (sum[meter] ?? 0) + times * amount;
  return sum;
}

/** The `minute` row of `npm run bench`, start-up included. */
const CPU_SECONDS_A_FLOW = 35.3e-6;
/** `npm run bench -- stages`. */
const CHECKPOINTED_CPU = 15.2;

/** What the Functions host and Durable were measured to add to each thing that the app does. */
const HOST = {
  // Measured with polling every 10 seconds; host.json asks for 5.
  idleMinute: { queue: 62, table: 32, reads: 16 },
  event: { queue: 3, table: 1, reads: 3, events: 2 },
  start: { queue: 3, table: 7 },
  /** The empty polls after the queues' back-off has been reset. */
  round: { queue: 36 },
  timer: { queue: 3, table: 3 },
  activity: { queue: 9, table: 3 },
} as const satisfies Record<string, Usage>;

const MONITORS_A_MINUTE = 1 / 5;
/** Resources are looked for every ten minutes, in their own folders and some ten above them. */
const DISCOVERY = { aMinute: 1 / 10, folders: 10 };
/** The orchestrations of a minute while events come. */
const EVENT_ROUNDS = 60_000 / EVENT_WINDOW_MS;
/** Instances are taken to be half used, so work costs twice its share of one. */
const IDLE_SHARE = 2;
const LEAST_BILLED_SECONDS = 1;
const SECONDS = { request: 0.05, listedBlob: 0.0003, triggerCpu: 0.01, activityCpu: 0.05 };
const PARALLEL_REQUESTS = 16;
const RETENTION_HOURS = 30 * 24;

/** How the work of a minute is divided. */
type Shape = Record<
  "sweeps" | "events" | "orchestrations" | "plans" | "reads" | "tasks" | "hundreds" | "activities",
  number
>;

function shapeOf({ blobs, bytes, blockBlobs, trigger, intervalSeconds, stages }: Load): Shape {
  const sweeps = 60 / intervalSeconds;
  const events = trigger === "eventGrid" ? blockBlobs : 0;
  const orchestrations = blobs === 0 ? 0 : events > 0 ? Math.min(events, EVENT_ROUNDS) : Math.min(1, sweeps);
  // Azure adds to a blob once a minute, and one read takes all that has come since the last.
  const reads = events + (blobs - events) * Math.min(1, sweeps);
  // An event does not tell the blob's size.
  const fullTasks = Math.max(reads / TASK.units, Math.max(bytes / 60, events * USUAL_BYTES) / TASK.bytes);
  const tasksEach = orchestrations && Math.ceil(fullTasks / orchestrations);
  const tasks = Math.min(orchestrations * tasksEach, Math.max(reads, fullTasks));
  // All but the last task of an orchestration are full.
  const fullUnits = reads && reads / fullTasks;
  const lastUnits = orchestrations && reads / orchestrations - (tasksEach - 1) * fullUnits;
  const hundreds = orchestrations * ((tasksEach - 1) * Math.ceil(fullUnits / 100) + Math.ceil(lastUnits / 100));
  // The last plan of an orchestration finds nothing.
  const plans = orchestrations * (Math.ceil(tasksEach / LANES.live.width) + 1);
  const activities = plans + tasks * (stages === undefined ? 1 : stages + 2);
  return { sweeps, events, orchestrations, plans, reads, tasks, hundreds, activities };
}

/** The listings of a minute, by the sweep and the monitor, and how long they take. */
function listingOf({ blobs, folders, intervalSeconds }: Load): {
  usage: Usage;
  sweepSeconds: number;
  monitorSeconds: number;
} {
  const sweeps = 60 / intervalSeconds;
  if (blobs === 0)
    return { usage: total([sweeps + MONITORS_A_MINUTE, { lists: 2, table: 4 }]), sweepSeconds: 0, monitorSeconds: 0 };
  /** That many lists, of that many blobs, with their rows. */
  const list = (lists: number, listed: number, table: number): Usage => ({
    lists,
    table,
    seconds: (lists / PARALLEL_REQUESTS + table) * SECONDS.request + listed * SECONDS.listedBlob,
  });
  const hour = list(folders, blobs, Math.ceil(blobs / 1000));
  const pages = Math.ceil((blobs * RETENTION_HOURS) / SIZES.pageSize);
  const page = list(1, Math.min(SIZES.pageSize, blobs * RETENTION_HOURS), 4);
  const restMinutes = Math.min(SETTLED_REST.longestMs / 60_000, ((pages - 1) * SETTLED_REST.intervalsAPage) / sweeps);
  const busyShare = LAST_HOUR.busyMs / HOUR_MS;
  const { seconds: sweepSeconds = 0, ...sweep } = total(
    [sweeps, list(0, 0, 5)],
    [sweeps + busyShare * sweeps + (1 - busyShare) * Math.min(sweeps, 60_000 / LAST_HOUR.everyMs), hour],
    [pages / Math.max(restMinutes, 1 / sweeps), page],
    [DISCOVERY.aMinute, list(folders + DISCOVERY.folders, 0, 1)],
  );
  const { seconds: monitorSeconds = 0, ...monitor } = total([2, hour], [1, page], [1, list(0, 0, 5)]);
  return { usage: total([1, sweep], [MONITORS_A_MINUTE, monitor]), sweepSeconds, monitorSeconds };
}

/** The executions, requests and traces of logflume's own code for one input. test/runtime/cost/ holds it to these. */
export function appUsage(load: Load): Usage {
  const { sweeps, events, orchestrations, plans, reads, tasks, hundreds, activities } = shapeOf(load);
  const { stages } = load;
  const flows = load.events / 60;
  const parts =
    stages === undefined ? 0 : tasks * (stages + 1) + Math.max(tasks, flows / EVENTS_PER_PART) * (stages + 1);
  return total(
    [1, listingOf(load).usage],
    [MONITORS_A_MINUTE, { traces: 1 }],
    [events, { executions: 1, table: 1 }],
    // The sweep adds entries a hundred at a time, and then asks which lanes have work.
    [reads - events, { table: 1 / 100 }],
    [reads > events ? Math.min(1, sweeps) : 0, { table: 3 }],
    [reads, { reads: 1 }],
    // Entries are taken, cursors moved and entries removed a hundred at a time too.
    [hundreds, { table: 3 }],
    // After a blob event, the orchestration first waits for the end of its window.
    [events > 0 ? orchestrations : 0, { executions: 1 }],
    [plans, { executions: 1, table: 3 / 2 }],
    // Each activity is followed by a replay, and Durable writes three traces for it.
    [activities, { executions: 2, traces: 3 }],
    [activities - plans, { table: 1 }],
    [tasks, { table: 3, traces: 1, bulks: 1 / 2 }],
    [flows, { bulks: 1 / SHARED_EVENTS }],
    // Each part, and each stage's checkpoint, is written, read and deleted.
    [parts, { lists: 1, reads: 2 }],
  );
}

/** All that a minute of an app with these inputs is billed for. */
export function minuteUsage(loads: readonly Load[]): Usage {
  const sum = (figure: (load: Load, shape: Shape) => number): number =>
    loads.reduce((all, load) => all + figure(load, shapeOf(load)), 0);
  const events = sum((_, shape) => shape.events);
  const rounds = sum((_, shape) => shape.orchestrations);
  const activities = sum((_, shape) => shape.activities);
  const flowSeconds = sum(
    ({ events, stages }) => (events / 60) * CPU_SECONDS_A_FLOW * (stages === undefined ? 1 : CHECKPOINTED_CPU),
  );
  // The blob trigger, Durable and each timer have instances of their own.
  const seconds = [
    Math.max(Math.min(60, events * LEAST_BILLED_SECONDS), IDLE_SHARE * events * SECONDS.triggerCpu),
    Math.min(60, 2 * rounds * LEAST_BILLED_SECONDS) + IDLE_SHARE * (flowSeconds + activities * SECONDS.activityCpu),
    Math.max(
      LEAST_BILLED_SECONDS,
      sum((load) => listingOf(load).sweepSeconds),
    ),
    MONITORS_A_MINUTE *
      Math.max(
        LEAST_BILLED_SECONDS,
        sum((load) => listingOf(load).monitorSeconds),
      ),
  ];
  return total(
    ...loads.map((load) => [1, appUsage(load)] as const),
    [1 + MONITORS_A_MINUTE, { executions: 1 }],
    [1, HOST.idleMinute],
    [events, HOST.event],
    [rounds, HOST.start],
    [sum((_, shape) => (shape.events > 0 ? shape.orchestrations : 0)), HOST.timer],
    [rounds, HOST.round],
    [activities, HOST.activity],
    // host.json keeps Durable's traces for `planTasks` out of the log.
    [sum((_, shape) => shape.plans), { traces: -3 }],
    [1, { seconds: seconds.reduce((all, part) => all + part) }],
  );
}
