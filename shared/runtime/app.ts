import type { Host } from "../core/pipeline/compilation.ts";
import { type Delivery, newHeavyBudget } from "../core/pipeline/deliver.ts";
import type { BlobWatch, SlicedInput } from "../core/pipeline/input.ts";
import type { CompiledInput, Pipeline } from "../core/pipeline/pipeline.ts";
import type { Run } from "../core/pipeline/run-filters.ts";
import { digest } from "../support/digest.ts";
import { lazy } from "../support/lazy.ts";
import { choose } from "./host.ts";
import type { Task } from "./schedule/messages.ts";
import { WaitingList } from "./schedule/waiting-list.ts";
import type { StateAccount } from "./state/account.ts";
import { claimState } from "./state/claims.ts";
import { CounterStore } from "./state/counters.ts";
import { type Cursors, openCursors } from "./state/cursors.ts";
import { DeadLetterStore } from "./state/dead-letters.ts";
import { Documents } from "./state/documents.ts";
import { freeName } from "./state/ownership.ts";
import type { Partition } from "./state/partition.ts";

export const STAGE_MODES = ["fused", "checkpointed"] as const;

/** An input that resumes, with its stored state. */
export interface Feed {
  readonly pipeline: Pipeline;
  readonly input: CompiledInput<SlicedInput>;
  /** The input's source, with a number after it if an earlier input of the pipeline has the same. Tasks name it so. */
  readonly source: string;
  readonly cursors: Cursors;
  readonly waiting: WaitingList;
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
  readonly #heavyBytes = newHeavyBudget();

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
          (await account()).partition(table, digest(pipeline.name, (await names())[index] as string));
        const sortKey = trigger.kind === "blob" ? trigger.sortKey : undefined;
        const cursors = openCursors(partitionOf("cursors"), sortKey);
        const waiting = new WaitingList(partitionOf("cursors"), sortKey);
        return { pipeline, input, source, cursors, waiting, counters: new CounterStore(partitionOf("counters")) };
      });
    });
  }

  deadLetters(pipeline: Pipeline): DeadLetterStore {
    return new DeadLetterStore(this.account, pipeline);
  }

  delivery(pipeline: Pipeline, input: Delivery["input"], run: Run): Delivery {
    const letters = this.deadLetters(pipeline);
    return { pipeline, input, run, heavyBytes: this.#heavyBytes, storeLetters: (list) => letters.put(list) };
  }

  /** Undefined if a deployment has removed the input. */
  feedOf(pipelineName: string, source: string): Feed | undefined {
    return this.feeds.find((feed) => feed.pipeline.name === pipelineName && feed.source === source);
  }
}

export function stagesOf({ stages }: App, pipeline: Pipeline): Task["stages"] {
  const count = pipeline.filters.boundaries.length - 1;
  return stages === "checkpointed" ? { count, revision: revisionOf(pipeline) } : undefined;
}

export function revisionOf(pipeline: Pipeline): string {
  return digest(...pipeline.files.sources.map(({ text }) => text));
}

export const watchOf = ({ input }: Feed): BlobWatch | undefined =>
  input.instance.trigger.kind === "blob" ? input.instance.trigger : undefined;
