/** What passes through orchestration history. A running orchestration outlives a deployment, so only add to these. */
import type { Json } from "../../core/event/value.ts";
import type { Tally } from "../../core/pipeline/tally.ts";

/** One unit of one input. */
export interface Job {
  readonly format: number;
  readonly pipeline: string;
  readonly source: string;
  readonly unit: string;
}

export interface Round {
  /** Names the round's staged batches. */
  readonly id: string;
  /** Of the cursor row that the round was planned from; absent if there was none. */
  readonly etag?: string;
  readonly slices: readonly Json[];
  readonly bytesBehind?: number;
  /** Only when checkpointed: the number of top-level filter statements, and a hash of the pipeline's text. */
  readonly stages?: { readonly count: number; readonly revision: string };
}

export interface SliceTask {
  readonly job: Job;
  readonly slice: Json;
  /** Unique to this slice in this round. */
  readonly name: string;
}

/** A slice on its way through the stages, or at their end. */
export interface SliceReport {
  readonly result: Json;
  readonly tally: Tally;
  /** The blob that holds each aggregating filter's partial sums. */
  readonly partials: readonly (readonly [filter: string, blob: string])[];
}

/** A checkpointed slice between two stages. Its events are in `parts` blobs. */
export interface StagedSlice extends SliceTask, SliceReport {
  readonly revision: string;
  /** How many filter statements it has passed. */
  readonly stage: number;
  readonly parts: number;
}

export type SliceOutcome = { readonly report: SliceReport } | { readonly error: string };

export interface Commit {
  /** The next round, if there is more to do. */
  readonly round?: Round;
}

export interface Activities {
  planRound(job: Job): Promise<Commit>;
  runSlice(task: SliceTask): Promise<SliceReport>;
  readSlice(task: SliceTask & { readonly revision: string }): Promise<StagedSlice>;
  filterSlice(staged: StagedSlice): Promise<StagedSlice>;
  deliverSlice(staged: StagedSlice): Promise<SliceReport>;
  commitRound(ended: {
    readonly job: Job;
    readonly round: Round;
    readonly outcomes: readonly SliceOutcome[];
  }): Promise<Commit>;
}

/** The activities that do the heavy work. */
export const SLICE_ACTIVITIES = ["runSlice", "readSlice", "filterSlice", "deliverSlice"] as const;
export type SliceActivityName = (typeof SLICE_ACTIVITIES)[number];

export type ActivityName = keyof Activities;
export type ActivityInput<Name extends ActivityName> = Parameters<Activities[Name]>[0];
export type ActivityOutput<Name extends ActivityName> = Awaited<ReturnType<Activities[Name]>>;

export interface Orchestrations {
  ingestBlob: { readonly job: Job; readonly round?: Round };
  ingestScheduled: { readonly job: Job; readonly round?: Round };
  drainBacklog: { readonly input: Omit<Job, "unit">; readonly units: readonly string[] };
}

export type OrchestrationName = keyof Orchestrations;

/** Starts orchestrations: Durable Functions in Azure, or the stepper on the command line. */
export interface Starter {
  isRunning(id: string): Promise<boolean>;
  start<Name extends OrchestrationName>(name: Name, id: string, input: Orchestrations[Name]): Promise<void>;
}
