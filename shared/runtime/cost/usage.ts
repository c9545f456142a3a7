/** What an ordinary minute uses. docs/cost.md says which figures are counted, measured or assumed. */
import type { Hour } from "../../core/pipeline/input.ts";
import { GROUP_BYTES, GROUP_UNITS } from "../workflow/groups/entries.ts";
import { SHARED_EVENTS } from "../workflow/groups/share-batches.ts";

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

export function total(...parts: readonly (readonly [times: number, usage: Usage])[]): Usage {
  const sum: Usage = {};
  for (const [times, usage] of parts)
    for (const [meter, amount] of Object.entries(usage) as [Meter, number][])
      sum[meter] = (sum[meter] ?? 0) + times * amount;
  return sum;
}

/** The `minute` row of `npm run bench`, start-up included. */
export const CPU_SECONDS_A_FLOW = 50e-6;
/** `npm run bench -- stages`. */
const CHECKPOINTED_CPU = 16;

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
/** The rounds of a minute while events come. */
const EVENT_ROUNDS = 4;
/** Instances are taken to be half used, so work costs twice its share of one. */
const IDLE_SHARE = 2;
const LEAST_BILLED_SECONDS = 1;
const SECONDS = { request: 0.05, listedBlob: 0.0003, triggerCpu: 0.01, activityCpu: 0.05, measuring: 1 };
const PARALLEL_REQUESTS = 16;
const EVENTS_PER_PART = 5000;

/** How the work of a minute is divided. */
function shapeOf({
  blobs,
  bytes,
  blockBlobs,
  trigger,
  intervalSeconds,
}: Load): Record<"sweeps" | "events" | "rounds" | "reads" | "groups", number> {
  const sweeps = 60 / intervalSeconds;
  const events = trigger === "eventGrid" ? blockBlobs : 0;
  const rounds = blobs === 0 ? 0 : events > 0 ? EVENT_ROUNDS : Math.min(1, sweeps);
  // Azure adds to a blob once a minute, and one read takes all that has come since the last.
  const reads = events + (blobs - events) * Math.min(1, sweeps);
  const groups = rounds && rounds * Math.ceil(Math.max(reads / GROUP_UNITS[0], bytes / 60 / GROUP_BYTES) / rounds);
  return { sweeps, events, rounds, reads, groups: Math.min(groups, Math.max(reads, bytes / 60 / GROUP_BYTES)) };
}

/** A listing of the live blobs of this hour and the last, and of a page of old ones, with their cursors. */
function listing({ blobs, folders }: Load): Usage {
  if (blobs === 0) return { lists: 2, table: 3 };
  return { lists: 2 * folders + 1, table: 8 + Math.ceil((2 * folders) / PARALLEL_REQUESTS) + (3 * blobs) / 1000 };
}

/** The executions, requests and traces of logflume's own code for one input. test/runtime/cost/ holds it to these. */
export function appUsage(load: Load): Usage {
  const { sweeps, events, rounds, reads, groups } = shapeOf(load);
  const { stages, blobs, folders } = load;
  const flows = load.events / 60;
  const activities = rounds + groups * (stages === undefined ? 1 : stages + 3);
  const parts =
    stages === undefined ? 0 : groups * (stages + 1) + Math.max(groups, flows / EVENTS_PER_PART) * (stages + 1);
  return total(
    [sweeps + MONITORS_A_MINUTE, listing(load)],
    [MONITORS_A_MINUTE, { traces: 1 }],
    [blobs && DISCOVERY.aMinute, { lists: folders + DISCOVERY.folders }],
    [events, { executions: 1, table: 1 }],
    // The sweep's entries, and the pages of them that it and the rounds read.
    [reads - events + (events * sweeps) / EVENT_ROUNDS, { table: 1 / 100 }],
    [reads, { reads: 1, table: 1 / 1000 }],
    [rounds, { executions: events > 0 ? 2 : 1, table: 1 }],
    // Each activity is followed by a replay, and Durable writes three traces for it.
    [activities, { executions: 2, traces: 3 }],
    [groups, { table: 5, traces: 1, bulks: 1 / 2 }],
    [flows, { bulks: 1 / SHARED_EVENTS }],
    // Each part, and each stage's shares, is written, read and deleted.
    [parts, { lists: 1, reads: 2 }],
  );
}

const listingSeconds = (load: Load): number => {
  const { lists = 0, table = 0 } = listing(load);
  return (lists / PARALLEL_REQUESTS + table) * SECONDS.request + 3 * load.blobs * SECONDS.listedBlob;
};

/** All that a minute of an app with these inputs is billed for. */
export function minuteUsage(loads: readonly Load[]): Usage {
  const sum = (figure: (load: Load, shape: ReturnType<typeof shapeOf>) => number): number =>
    loads.reduce((all, load) => all + figure(load, shapeOf(load)), 0);
  const [events, rounds] = [sum((_, shape) => shape.events), sum((_, shape) => shape.rounds)];
  const activities = sum(({ stages }, { rounds, groups }) => rounds + groups * (stages === undefined ? 1 : stages + 3));
  const flowSeconds = sum(
    ({ events, stages }) => (events / 60) * CPU_SECONDS_A_FLOW * (stages === undefined ? 1 : CHECKPOINTED_CPU),
  );
  // The blob trigger, Durable and each timer have instances of their own.
  const seconds = [
    Math.max(Math.min(60, events * LEAST_BILLED_SECONDS), IDLE_SHARE * events * SECONDS.triggerCpu),
    Math.min(60, 2 * rounds * LEAST_BILLED_SECONDS) + IDLE_SHARE * (flowSeconds + activities * SECONDS.activityCpu),
    Math.max(
      LEAST_BILLED_SECONDS,
      sum((load, { sweeps }) => sweeps * listingSeconds(load)),
    ),
    MONITORS_A_MINUTE *
      Math.max(
        LEAST_BILLED_SECONDS,
        sum((load) => listingSeconds(load) + (load.blobs && SECONDS.measuring)),
      ),
  ];
  return total(
    ...loads.map((load) => [1, appUsage(load)] as const),
    [1 + MONITORS_A_MINUTE, { executions: 1 }],
    [1, HOST.idleMinute],
    [events, HOST.event],
    [sum((_, shape) => (shape.events > 0 ? 0 : shape.rounds)), HOST.start],
    [sum((_, shape) => (shape.events > 0 ? shape.rounds : 0)), HOST.timer],
    [rounds, HOST.round],
    [activities, HOST.activity],
    [1, { seconds: seconds.reduce((all, part) => all + part) }],
  );
}
