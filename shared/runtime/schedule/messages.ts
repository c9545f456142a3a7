/**
 * What passes through orchestration history: references and counts. It holds nothing that the tables do not, so a
 * release that changes it gives the orchestrator and the activities new names, and keeps none of the old.
 */
import type { Lane } from "./lanes.ts";
import type { KeyRange } from "./waiting-list.ts";

/** What a host gives an orchestration. */
export interface LaneRun {
  readonly lane: Lane;
  /** How many tasks run side by side. */
  readonly width: number;
  /** How long a task has its entries before it must renew its hold. That must cover its wait for a slot. */
  readonly holdMs: number;
  /** It takes its first look then. */
  readonly startMs: number;
}

/** What one round tells the next. */
export interface Bookmark {
  /** The input whose turn it is. */
  readonly feed: number;
  /** How many entries the round took, as a guess at how many to fetch. */
  readonly entries: number;
  /** Whether a task has left a unit unfinished, which may now be another lane's. */
  readonly hasLeftovers?: boolean;
}

export interface Round extends LaneRun {
  readonly bookmark?: Bookmark;
}

/** One input's entries in a task: those between two keys that bear the task's id. Names would make history grow. */
export interface Portion {
  readonly source: string;
  readonly keys: KeyRange;
  /** The failures of the input's outage when this was planned. With any, it is a probe. */
  readonly outageFailures: number;
}

export interface Task {
  readonly id: string;
  readonly lane: Lane;
  readonly pipeline: string;
  readonly portions: readonly Portion[];
  readonly holdMs: number;
  /** Only when checkpointed: the number of top-level filter statements, and a hash of the pipeline's text. */
  readonly stages?: { readonly count: number; readonly revision: string };
}

/** A checkpointed task between two stages. */
export interface StagedTask extends Task {
  /** Where its events are. Each try at reading has its own, since a blob may have grown between two. */
  readonly folder: string;
  /** How many filter statements they have passed. */
  readonly stage: number;
}

/** What a task has committed. */
export interface TaskReport {
  readonly read: number;
  readonly bytes: number;
  readonly hasLeftovers: boolean;
}

export interface Activities {
  planTasks(round: Round): Promise<{ readonly tasks: readonly Task[]; readonly bookmark: Bookmark }>;
  runTask(task: Task): Promise<TaskReport>;
  readTask(task: Task): Promise<StagedTask>;
  filterTask(task: StagedTask): Promise<StagedTask>;
  deliverTask(task: StagedTask): Promise<TaskReport>;
  failTask(task: Task & { readonly error: string }): Promise<null>;
}

export type ActivityName = keyof Activities;

/** The activities that do the heavy work. */
export const WORK_ACTIVITIES = ["runTask", "readTask", "filterTask", "deliverTask"] as const;
export type WorkActivityName = (typeof WORK_ACTIVITIES)[number];

/** Starts orchestrations: Durable Functions in Azure, or the stepper on the command line. */
export interface Starter {
  /** Starts one for the lane, unless it has as many as it may. With `atMs`, one that waits until then. */
  start(lane: Lane, atMs?: number): Promise<void>;
}
