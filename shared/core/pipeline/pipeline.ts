import { lazy } from "../../support/lazy.ts";
import type { PipelineFiles } from "../config/find-pipelines.ts";
import type { Problem } from "../config/problem.ts";
import { signatureOf } from "../config/signature.ts";
import type { PipelineTree, Place } from "../config/syntax.ts";
import type { Decoration } from "./common-options.ts";
import type { Filter } from "./filter.ts";
import type { Input } from "./input.ts";
import type { LinkOutput, Output } from "./output.ts";
import type { Lifecycle } from "./plugin.ts";
import type { Program } from "./program.ts";

interface Compiled<Instance> {
  /**
   * The `id` setting, or the plugin's name and number, such as `geoip-2`. Downstream of a link, a filter's or output's
   * follows its pipeline's name, as in `archive/geoip-2`, because counts, sums and letters are kept with the source's.
   */
  readonly id: string;
  readonly name: string;
  readonly instance: Instance;
}

export interface CompiledInput<Instance extends Input = Input> extends Compiled<Instance> {
  readonly place: Place;
  readonly signature: string;
  readonly keepsOriginal: boolean;
  readonly decorate: Decoration | undefined;
}

export interface CompiledFilter<Instance extends Filter = Filter> extends Compiled<Instance> {
  readonly decorate: Decoration | undefined;
  readonly counted: boolean;
  readonly flushesPeriodically: boolean;
}

export interface CompiledOutput extends Compiled<Output> {
  readonly signature: string;
}

export interface Receiver {
  readonly address: string;
  readonly pipeline: Pipeline;
  readonly input: CompiledInput;
}

export interface Link extends LinkOutput {
  readonly place: Place;
  /** Filled in once all the pipelines are compiled. */
  readonly receivers: Receiver[];
}

/** A filter that takes `emit` can make copies, and so can the results of one that waits. */
const mayCopy = (filter: Filter): boolean => ("filter" in filter ? filter.filter.length > 1 : "filterBatch" in filter);

export class Pipeline {
  readonly name: string;
  readonly files: PipelineFiles;
  readonly tree: PipelineTree;
  readonly inputs: readonly CompiledInput[];
  readonly filters: Program<CompiledFilter>;
  /** Links are among the steps, but not among the actions. */
  readonly outputs: Pick<Program<CompiledOutput | Link>, "steps"> & Pick<Program<CompiledOutput>, "actions">;
  readonly links: readonly Link[];
  warnings: readonly Problem[] = [];
  #copying: string | undefined;
  readonly #starters = new Map<Lifecycle, () => Promise<void>>();

  constructor(
    parts: Pick<Pipeline, "files" | "tree" | "inputs" | "filters"> & { outputs: Program<CompiledOutput | Link> },
  ) {
    const { steps, actions } = parts.outputs;
    this.name = parts.files.name;
    this.files = parts.files;
    this.tree = parts.tree;
    this.inputs = parts.inputs;
    this.filters = parts.filters;
    this.outputs = { steps, actions: actions.filter((action) => "instance" in action) };
    this.links = actions.filter((action) => "receivers" in action);
  }

  /** The pipelines that it sends to. */
  get downstream(): Pipeline[] {
    return [...new Set(this.links.flatMap(({ receivers }) => receivers.map(({ pipeline }) => pipeline)))];
  }

  /** Itself, and every pipeline that its events can come to. */
  get reach(): Pipeline[] {
    const found = new Set<Pipeline>([this]);
    for (const pipeline of found) for (const next of pipeline.downstream) found.add(next);
    return [...found];
  }

  /**
   * A signature of the filters up to the last that can make copies, here or downstream; empty if none can. While it
   * stays the same, so do the identities of a record's pieces.
   */
  get copying(): string {
    if (this.#copying !== undefined) return this.#copying;
    const { steps, boundaries } = this.filters;
    const later = this.downstream
      .map(({ copying }) => copying)
      .filter(Boolean)
      .sort();
    const last = steps.findLastIndex((step) => step.kind === "action" && mayCopy(step.action.instance));
    const deciding = this.tree.filter.filter((_each, index) => later.length > 0 || (boundaries[index] ?? 0) <= last);
    this.#copying = deciding.length + later.length > 0 ? signatureOf([...deciding, ...later]) : "";
    return this.#copying;
  }

  /** Whether one of its inputs keeps offsets. */
  get resumes(): boolean {
    return this.inputs.some(({ instance }) => instance.kind === "sliced");
  }

  /** Why it cannot be run, though it compiles, as a fragment or a test's filters do. */
  get incompleteness(): string | undefined {
    if (this.inputs.length === 0) return `the pipeline ${this.name} has no input`;
    const deadEnd = this.reach.find(({ outputs, links }) => outputs.actions.length + links.length === 0);
    return deadEnd && this.resumes
      ? `the pipeline ${deadEnd.name} has no output, so what it read would be marked as done and lost`
      : undefined;
  }

  /** Starts a plugin at its first use, so that an instance that only plans never loads a GeoIP database. */
  async started(instance: Lifecycle): Promise<void> {
    if (!instance.start) return;
    const start = this.#starters.get(instance) ?? lazy(async () => instance.start?.());
    this.#starters.set(instance, start);
    await start();
  }

  async close(): Promise<void> {
    for (const plugins of [this.inputs, this.filters.actions, this.outputs.actions]) {
      await Promise.all(plugins.map(({ instance }) => instance.close?.()));
    }
  }
}
