import { stringifyJson } from "../../../core/event/json.ts";
import type { SearchConnection } from "../../../engines/elasticsearch/connection.ts";
import type { Processor } from "../../../engines/ingest/document.ts";
import { UnusablePipeline } from "../../../engines/ingest/failure.ts";
import type { GeoDatabases } from "../../../engines/ingest/geo-databases.ts";
import { compileIngestPipeline, describePlace } from "../../../engines/ingest/pipeline.ts";
import type { Environment } from "../../../engines/ingest/processor.ts";
import { messageOf } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import type { Logger } from "../../../support/log.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { ReloadingCache } from "./cache.ts";
import { fetchDefaultPipeline, fetchPipeline } from "./cluster.ts";
import type { LocalDefinition } from "./folder.ts";

interface Fetched {
  /** The definition, to tell whether it has changed. */
  readonly text: string;
  readonly run: Processor | undefined;
}

/** Where pipelines come from: the local folder first, then the cluster. Its look-ups may throw `NotLoaded`. */
export class Catalog {
  readonly #environment: Environment;
  readonly #log: Logger;
  readonly #local = new Map<string, Processor>();
  readonly #pipelines: ReloadingCache<Fetched> | undefined;
  readonly #defaults: ReloadingCache<string | undefined> | undefined;

  constructor(connection: SearchConnection | undefined, geoDatabases: GeoDatabases, log: Logger) {
    this.#environment = { pipeline: (name) => this.pipeline(name), geoDatabases };
    this.#log = log;
    if (!connection) return;
    const onStale = (name: string, error: unknown): void =>
      log.warn(`cannot reload from the cluster, so the cached copy stays in use: ${messageOf(error)}`, { name });
    this.#pipelines = new ReloadingCache((name, previous) => this.#fetch(connection, name, previous), onStale);
    this.#defaults = new ReloadingCache((index) => fetchDefaultPipeline(connection, index), onStale);
  }

  addLocal(definitions: ReadonlyMap<string, LocalDefinition>, report: (message: string) => void): void {
    for (const [name, { definition, locate }] of definitions) {
      const { run, problems, requirements } = compileIngestPipeline(name, definition, this.#environment);
      this.#local.set(name, run);
      for (const { place, message } of problems) report(`${locate(place)}: ${message}`);
      for (const { name: other, place } of this.#pipelines ? [] : requirements) {
        if (definitions.has(other)) continue;
        report(`${locate(place)}: there is no pipeline "${other}".${didYouMean(other, definitions.keys())}`);
      }
    }
  }

  tick(): void {
    this.#pipelines?.tick();
    this.#defaults?.tick();
  }

  pipeline(name: string): Processor | undefined {
    return this.#local.get(name) ?? this.#pipelines?.get(name).run;
  }

  /** The name of the pipeline for an index or data stream. */
  defaultPipeline(index: string): string | undefined {
    return this.#localDefault(index) || this.#defaults?.get(index);
  }

  /** A folder has no templates, so names decide: TYPE-DATASET-NAMESPACE, TYPE-DATASET, or the newest TYPE-DATASET-1.2.3. */
  readonly #localDefault = memoize((index: string): string => {
    const base = index.split("-", 2).join("-");
    const versions = [...this.#local.keys()]
      .filter((name) => name.startsWith(base) && /^-\d+\.\d+\.\d+$/.test(name.slice(base.length)))
      .sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
    return [index, base, ...versions].find((name) => this.#local.has(name)) ?? "";
  });

  async #fetch(connection: SearchConnection, name: string, previous: Fetched | undefined): Promise<Fetched> {
    const definition = await fetchPipeline(connection, name);
    const text = stringifyJson(definition ?? null);
    if (text === previous?.text) return previous;
    if (definition === undefined) return { text, run: undefined };
    const { run, problems } = compileIngestPipeline(name, definition, this.#environment);
    if (problems.length === 0) return { text, run };
    const causes = problems.map(({ place, message }) => `${describePlace(place)}: ${message}`).join("; ");
    const complaint = `the ingest pipeline "${name}" cannot run here: ${causes}`;
    this.#log.error(complaint);
    return {
      text,
      run() {
        throw new UnusablePipeline(complaint);
      },
    };
  }
}
