import { setMaxListeners } from "node:events";
import { inlinePipeline, type PipelineFiles } from "../shared/core/config/find-pipelines.ts";
import { parsePipeline } from "../shared/core/config/parse.ts";
import { isPipelineList, readPipelines } from "../shared/core/config/pipeline-sets.ts";
import { formatProblem } from "../shared/core/config/problem.ts";
import type { PipelineTree } from "../shared/core/config/syntax.ts";
import type { Host } from "../shared/core/pipeline/compilation.ts";
import { compilePipelines } from "../shared/core/pipeline/compile.ts";
import type { Pipeline } from "../shared/core/pipeline/pipeline.ts";
import { ECS_MODES } from "../shared/core/pipeline/plugin.ts";
import { choose, createHost } from "../shared/runtime/host.ts";
import { loadOwnPlugins } from "../shared/runtime/own-plugins.ts";
import type { StateAccount } from "../shared/runtime/state/account.ts";
import { lazy } from "../shared/support/lazy.ts";
import { createLogger, LOG_LEVELS, type LogSink, stderrSink } from "../shared/support/log.ts";
import { type Flags, usageError } from "./arguments.ts";

const STANDARD_STREAMS = 'input { stdin { type => "stdin" } } output { stdout { codec => rubydebug } }';

/** With -e, a missing input or output is the standard stream, as in Logstash. */
function withStandardStreams(tree: PipelineTree): PipelineTree {
  const standard = parsePipeline(inlinePipeline(STANDARD_STREAMS).sources);
  return {
    ...tree,
    input: tree.input.length > 0 ? tree.input : standard.input,
    output: tree.output.length > 0 ? tree.output : standard.output,
  };
}

/** One use of the command: its flags, and what it has opened and must close. */
export class Invocation {
  readonly flags: Flags;
  readonly host: Host;
  /** The connection string of the embedded Azurite, once it has been needed. */
  embeddedConnection: string | undefined;
  readonly #closers: (() => Promise<void>)[] = [];

  private constructor(flags: Flags, host: Host) {
    this.flags = flags;
    this.host = host;
  }

  static async open(
    flags: Flags,
    signal: AbortSignal,
    { sink = stderrSink, env = process.env }: { sink?: LogSink; env?: Host["env"] } = {},
  ): Promise<Invocation> {
    setMaxListeners(0, signal);
    const mode = flags["pipeline.ecs_compatibility"];
    const ecs = mode === undefined ? undefined : choose("--pipeline.ecs_compatibility", mode, ECS_MODES);
    const log = createLogger(choose("--log.level", flags["log.level"] ?? "info", LOG_LEVELS), sink);
    return new Invocation(flags, createHost({ env, ecs, log, signal, plugins: await loadOwnPlugins(env) }));
  }

  onClose(closer: () => Promise<void>): void {
    this.#closers.unshift(closer);
  }

  /** The account that `AzureWebJobsStorage` names, or else an embedded one under `--path.data`. */
  readonly account: () => Promise<StateAccount> = lazy(async () => {
    const { clientsForConnectionString, clientsFromEnvironment, openStateAccount } = await import(
      "../shared/runtime/state/account.ts"
    );
    const named = await clientsFromEnvironment(this.host.env, this.host.credential);
    if (named) return openStateAccount(named, this.host);
    const embedded = await (await import("./embedded-state.ts")).openEmbeddedState(
      this.flags["path.data"] ?? ".logflume",
    );
    this.onClose(embedded.release);
    this.embeddedConnection = embedded.connectionString;
    return openStateAccount(clientsForConnectionString(embedded.connectionString), this.host);
  });

  /** The pipelines that -f or -e gives: one, unless -f names a `pipelines.yml`. */
  chosenFiles(): PipelineFiles[] {
    const { "path.config": path, "config.string": text, "pipeline.id": id } = this.flags;
    if ((path === undefined) === (text === undefined)) throw usageError("name one pipeline, with -f PATH or -e TEXT");
    if (id !== undefined && path !== undefined && isPipelineList(path))
      throw usageError(`--pipeline.id cannot be used with ${path}, which names its pipelines itself`);
    const list = path === undefined ? [inlinePipeline(text ?? "")] : readPipelines(path, this.host.env);
    return list.map((files) => ({ ...files, name: id ?? files.name }));
  }

  /**
   * Compiles them, prints their warnings, and closes them with the invocation.
   * Threads are given the files as they were read, so that all run the same text.
   */
  async compile(list: readonly PipelineFiles[], { quiet = false } = {}): Promise<Pipeline[]> {
    const adapt = this.flags["config.string"] === undefined ? undefined : withStandardStreams;
    const pipelines = await compilePipelines(list, this.host, adapt);
    for (const pipeline of pipelines) {
      if (!quiet) for (const warning of pipeline.warnings) process.stderr.write(`${formatProblem(warning)}\n`);
      this.onClose(() => pipeline.close());
    }
    return pipelines;
  }

  async close(): Promise<void> {
    for (const closer of this.#closers.splice(0)) await closer();
  }
}
