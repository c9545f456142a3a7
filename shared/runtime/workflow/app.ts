import type { Host } from "../../core/pipeline/compilation.ts";
import type { BlobWatch, SlicedInput } from "../../core/pipeline/input.ts";
import type { CompiledInput, Pipeline } from "../../core/pipeline/pipeline.ts";
import { digest } from "../../support/digest.ts";
import { LogflumeError } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { choose } from "../host.ts";
import type { StateAccount } from "../state/account.ts";
import { CounterStore } from "../state/counters.ts";
import { type Cursors, openCursors } from "../state/cursors.ts";
import { DeadLetterStore } from "../state/dead-letters.ts";
import { Documents } from "../state/documents.ts";
import { Partition } from "../state/partition.ts";
import { checkFormat, FORMAT_VERSION } from "../state/rows.ts";
import type { Lane } from "../state/waiting-list.ts";
import { claimState } from "./claims.ts";
import type { FeedName, Job } from "./messages.ts";
import { freeName } from "./ownership.ts";

export const STAGE_MODES = ["fused", "checkpointed"] as const;

/** An input that resumes, with its stored state. */
export interface Feed {
  readonly pipeline: Pipeline;
  readonly input: CompiledInput<SlicedInput>;
  /** The input's source, with a number after it if an earlier input of the pipeline has the same. Orchestrations name it so. */
  readonly source: string;
  readonly cursors: Cursors;
  readonly counters: CounterStore;
}

/** Compiled pipelines and their state: all that triggers and activities work on, in Azure and on the command line. */
export class App {
  readonly host: Host;
  readonly pipelines: readonly Pipeline[];
  readonly feeds: readonly Feed[];
  readonly documents: Documents;
  readonly stages: (typeof STAGE_MODES)[number];
  readonly account: () => Promise<StateAccount>;

  /** One that `onlyLooks` leaves it to the first run of an edited pipeline to take over the state, and to warn. */
  constructor(
    pipelines: readonly Pipeline[],
    host: Host,
    account: () => Promise<StateAccount>,
    { onlyLooks = false } = {},
  ) {
    this.host = host;
    this.pipelines = pipelines;
    this.documents = new Documents(account);
    this.stages = choose("LOGFLUME_STAGES", host.env.LOGFLUME_STAGES || "fused", STAGE_MODES);
    this.account = account;
    this.feeds = pipelines.flatMap((pipeline) => {
      const inputs = pipeline.inputs.filter((input): input is Feed["input"] => input.instance.kind === "sliced");
      const names = lazy(async () => claimState(await account(), pipeline, inputs, { log: host.log, onlyLooks }));
      const sources: string[] = [];
      return inputs.map((input, index) => {
        const { trigger } = input.instance;
        const source = freeName(input.instance.source, sources);
        sources.push(source);
        const partitionOf = (table: "cursors" | "counters") => async (): Promise<Partition> =>
          new Partition(await (await account()).table(table), digest(pipeline.name, (await names())[index] as string));
        const cursors = openCursors(partitionOf("cursors"), trigger.kind === "blob" ? trigger.sortKey : undefined);
        return { pipeline, input, source, cursors, counters: new CounterStore(partitionOf("counters")) };
      });
    });
  }

  deadLetters(pipeline: Pipeline): DeadLetterStore {
    return new DeadLetterStore(this.account, pipeline);
  }

  feedOf(job: FeedName): Feed {
    checkFormat(job.format, "this orchestration");
    const feed = this.feeds.find(({ pipeline, source }) => pipeline.name === job.pipeline && source === job.source);
    if (!feed) throw new LogflumeError("config", `the pipeline ${job.pipeline} no longer reads ${job.source}`);
    return feed;
  }
}

export const nameOf = ({ pipeline, source }: Feed): FeedName => ({
  format: FORMAT_VERSION,
  pipeline: pipeline.name,
  source,
});

export const jobOf = (feed: Feed, unit: string): Job => ({ ...nameOf(feed), unit });

export const laneIdOf = ({ pipeline, source }: Feed, lane: Lane): string => `${lane}-${digest(pipeline.name, source)}`;

/** A hash, because instance ids refuse characters that blob names have. */
export function instanceIdOf({ pipeline, source, unit }: Job): string {
  return `unit-${digest(pipeline, source, unit)}`;
}

export function revisionOf(pipeline: Pipeline): string {
  return digest(...pipeline.files.sources.map(({ text }) => text));
}

export const watchOf = ({ input }: Feed): BlobWatch | undefined =>
  input.instance.trigger.kind === "blob" ? input.instance.trigger : undefined;
