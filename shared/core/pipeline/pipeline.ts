import { lazy } from "../../support/lazy.ts";
import type { PipelineFiles } from "../config/find-pipelines.ts";
import type { Problem } from "../config/problem.ts";
import type { Place } from "../config/syntax.ts";
import type { Decoration } from "./common-options.ts";
import type { Filter } from "./filter.ts";
import type { Input } from "./input.ts";
import type { Output } from "./output.ts";
import type { Lifecycle } from "./plugin.ts";
import type { Program } from "./program.ts";

interface Compiled<Instance> {
  /** The `id` setting, or the plugin's name and number, such as `geoip-2`. */
  readonly id: string;
  readonly name: string;
  readonly instance: Instance;
}

export interface CompiledInput<Instance extends Input = Input> extends Compiled<Instance> {
  readonly place: Place;
  readonly decorate: Decoration | undefined;
}

export interface CompiledFilter<Instance extends Filter = Filter> extends Compiled<Instance> {
  readonly decorate: Decoration | undefined;
  readonly counted: boolean;
  readonly flushesPeriodically: boolean;
}

export type CompiledOutput = Compiled<Output>;

export class Pipeline {
  readonly name: string;
  readonly files: PipelineFiles;
  readonly inputs: readonly CompiledInput[];
  readonly filters: Program<CompiledFilter>;
  readonly outputs: Program<CompiledOutput>;
  readonly warnings: readonly Problem[];
  readonly #starters = new Map<Lifecycle, () => Promise<void>>();

  constructor(parts: Pick<Pipeline, "files" | "inputs" | "filters" | "outputs" | "warnings">) {
    this.name = parts.files.name;
    this.files = parts.files;
    this.inputs = parts.inputs;
    this.filters = parts.filters;
    this.outputs = parts.outputs;
    this.warnings = parts.warnings;
  }

  /** Why it cannot be run, though it compiles, as a fragment or a test's filters do. */
  get incompleteness(): string | undefined {
    if (this.inputs.length === 0) return `the pipeline ${this.name} has no input`;
    const losesData =
      this.outputs.actions.length === 0 && this.inputs.some(({ instance }) => instance.kind === "sliced");
    return losesData
      ? `the pipeline ${this.name} has no output, so what it read would be marked as done and lost`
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
