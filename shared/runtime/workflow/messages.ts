/** What passes through orchestration history. A running orchestration outlives a deployment, so only add to these. */

import type { Json } from "../../core/event/value.ts";
import type { Tally } from "../../core/pipeline/tally.ts";
import type { Lane } from "../state/waiting-list.ts";

/** One input. */
export interface FeedName {
  readonly format: number;
  readonly pipeline: string;
  readonly source: string;
}

/** One unit of one input. */
export interface Job extends FeedName {
  readonly unit: string;
  /** Set when a blob that has failed before needs a trial: see trial.ts. */
  readonly hasTrial?: boolean;
}

/** The orchestration that works through one lane of an input's waiting list. */
export interface LaneJob {
  readonly feed: FeedName;
  readonly lane: Lane;
  /** How many groups a round may have, and how many blobs may have an orchestration of their own. */
  readonly width: number;
  /** The time from one look at the list to the next, when there is no reason to hurry. */
  readonly paceMs: number;
  /** For `--once`: when the run began. What has failed since is tried again at once, and only a few times. */
  readonly onceSinceMs?: number;
}

/** The entries of one tier between two keys of the waiting list. Their names would make history grow with the blobs. */
export interface GroupTask {
  readonly job: LaneJob;
  readonly keys: readonly [first: string, last: string];
  readonly tier: number;
  /** Whether it is the small group that is tried in an outage. */
  readonly isProbe: boolean;
  /** Unique to this group in this round. */
  readonly name: string;
}

export interface GroupPlan {
  readonly groups: readonly Pick<GroupTask, "keys" | "tier" | "name">[];
  readonly stages?: Round["stages"];
  /** Whether entries were left for the next round. */
  readonly more: boolean;
  /** Whether one probe could hold all that is on the list, so that backing off would spare nothing. */
  readonly isFew: boolean;
  /** Whether blobs wait for orchestrations of their own. */
  readonly isWaiting: boolean;
  /** Whether the blob trigger is at work, so that more is likely to come. */
  readonly hasEvents: boolean;
}

export interface GroupReport {
  readonly finished: number;
  readonly failed: number;
  /** Whether it failed as a whole. */
  readonly broke: boolean;
  /** Whether it put entries back that can be worked on at once. */
  readonly more: boolean;
  readonly tally: Pick<Tally, "read" | "bytes">;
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
  /** Set for a group of blobs, whose shares are stored beside the events. */
  readonly isGroup?: boolean;
}

export type SliceOutcome = { readonly report: SliceReport } | { readonly error: string };

export interface Commit {
  /** The next round, if there is more to do. */
  readonly round?: Round;
}

export interface Activities {
  planGroups(look: { readonly job: LaneJob; readonly isProbe: boolean }): Promise<GroupPlan>;
  runGroup(task: GroupTask): Promise<GroupReport>;
  readGroup(task: GroupTask & { readonly revision: string }): Promise<StagedSlice>;
  commitGroup(ended: { readonly task: GroupTask; readonly outcome: SliceOutcome }): Promise<GroupReport>;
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
export const SLICE_ACTIVITIES = [
  "runGroup",
  "readGroup",
  "runSlice",
  "readSlice",
  "filterSlice",
  "deliverSlice",
] as const;
export type SliceActivityName = (typeof SLICE_ACTIVITIES)[number];

export type ActivityName = keyof Activities;
export type ActivityInput<Name extends ActivityName> = Parameters<Activities[Name]>[0];
export type ActivityOutput<Name extends ActivityName> = Awaited<ReturnType<Activities[Name]>>;

export interface Orchestrations {
  /** All but `job` is what `continueAsNew` carries on. */
  ingestGroups: {
    readonly job: LaneJob;
    readonly isFollowing?: boolean;
    readonly rounds?: number;
    readonly outages?: number;
  };
  ingestBlob: { readonly job: Job; readonly round?: Round };
  ingestScheduled: { readonly job: Job; readonly round?: Round };
  /** Only format 1 started it. */
  drainBacklog: { readonly input: FeedName; readonly units: readonly string[] };
}

export type OrchestrationName = keyof Orchestrations;

/** An orchestration that has not ended. */
export interface Running {
  /** How long it has been without a sign of life. */
  readonly silentMs: number;
  /** It will look at its waiting list at this time or later. */
  readonly looksAfterMs: number;
}

/** Starts orchestrations: Durable Functions in Azure, or the stepper on the command line. */
export interface Starter {
  /** How this host runs the lanes of an input with the given sweep interval. */
  laneOptions(lane: Lane, intervalSeconds: number): Omit<LaneJob, "feed" | "lane">;
  find(id: string): Promise<Running | undefined>;
  /** Whether one that format 1 started is still running. */
  hasInherited?(id: string): Promise<boolean>;
  start<Name extends OrchestrationName>(name: Name, id: string, input: Orchestrations[Name]): Promise<void>;
  /** Ends an orchestration that is stuck, and frees its id. */
  abandon(id: string): Promise<void>;
}
