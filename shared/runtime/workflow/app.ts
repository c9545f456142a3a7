import type { Host } from "../../core/pipeline/compilation.ts";
import type { SlicedInput } from "../../core/pipeline/input.ts";
import type { CompiledInput, Pipeline } from "../../core/pipeline/pipeline.ts";
import { digest } from "../../support/digest.ts";
import { LogflumeError } from "../../support/errors.ts";
import { choose } from "../host.ts";
import type { StateAccount } from "../state/account.ts";
import { CounterStore } from "../state/counters.ts";
import { type Cursors, openCursors } from "../state/cursors.ts";
import { DeadLetterStore } from "../state/dead-letters.ts";
import { Documents } from "../state/documents.ts";
import { checkFormat, FORMAT_VERSION } from "../state/rows.ts";
import type { Job } from "./messages.ts";

export const STAGE_MODES = ["fused", "checkpointed"] as const;

/** An input that resumes, with its stored state. */
export interface Feed {
  readonly pipeline: Pipeline;
  readonly input: CompiledInput<SlicedInput>;
  /** The input's source, with a number after it if an earlier input of the pipeline has the same. */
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
  readonly #account: () => Promise<StateAccount>;

  constructor(pipelines: readonly Pipeline[], host: Host, account: () => Promise<StateAccount>) {
    this.host = host;
    this.pipelines = pipelines;
    this.documents = new Documents(account);
    this.stages = choose("LOGFLUME_STAGES", host.env.LOGFLUME_STAGES || "fused", STAGE_MODES);
    this.#account = account;
    this.feeds = pipelines.flatMap((pipeline) => {
      const inputs = pipeline.inputs.filter((input): input is Feed["input"] => input.instance.kind === "sliced");
      return inputs.map((input, index) => {
        const twins = inputs.slice(0, index).filter((other) => other.instance.source === input.instance.source).length;
        const source = input.instance.source + (twins > 0 ? ` (${twins + 1})` : "");
        const counters = new CounterStore(account, pipeline.name, source);
        return { pipeline, input, source, counters, cursors: openCursors(account, pipeline.name, source) };
      });
    });
  }

  deadLetters(pipeline: Pipeline): DeadLetterStore {
    return new DeadLetterStore(this.#account, pipeline);
  }

  feedOf(job: Job): Feed {
    checkFormat(job.format, "this orchestration");
    const feed = this.feeds.find(({ pipeline, source }) => pipeline.name === job.pipeline && source === job.source);
    if (!feed) throw new LogflumeError("config", `the pipeline ${job.pipeline} no longer reads ${job.source}`);
    return feed;
  }
}

export function jobOf({ pipeline, source }: Feed, unit: string): Job {
  return { format: FORMAT_VERSION, pipeline: pipeline.name, source, unit };
}

/** A hash, because instance ids refuse characters that blob names have. */
export function instanceIdOf({ pipeline, source, unit }: Job): string {
  return `unit-${digest(pipeline, source, unit)}`;
}

export function revisionOf(pipeline: Pipeline): string {
  return digest(...pipeline.files.sources.map(({ text }) => text));
}
