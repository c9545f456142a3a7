import { existsSync } from "node:fs";
import { join } from "node:path";
import { type PipelineFiles, readPipeline } from "../../shared/core/config/find-pipelines.ts";
import { formatProblem } from "../../shared/core/config/problem.ts";
import type { Statement } from "../../shared/core/config/syntax.ts";
import { compilePipelines } from "../../shared/core/pipeline/compile.ts";
import type { OutputPlugin } from "../../shared/core/pipeline/plugin.ts";
import { SearchConnection } from "../../shared/engines/elasticsearch/connection.ts";
import { chooseDestination, type Destination } from "../../shared/plugins/outputs/elasticsearch/destination.ts";
import elasticsearch from "../../shared/plugins/outputs/elasticsearch/index.ts";
import type { OutputContext, OutputSettings } from "../../shared/plugins/outputs/elasticsearch/settings.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { packageRoot } from "../../shared/support/package.ts";
import type { Invocation } from "../invocation.ts";

/** An `elasticsearch` output of the pipeline. Setup connects as it does, and prepares what it writes to. */
export interface Target {
  readonly settings: OutputSettings;
  readonly context: OutputContext;
  readonly connection: SearchConnection;
  readonly destination: Destination;
}

const DEFAULT_PIPELINE = join("pipelines", "flow-logs.conf");

function filesOf(invocation: Invocation): PipelineFiles[] {
  if (invocation.flags["path.config"] ?? invocation.flags["config.string"]) return invocation.chosenFiles();
  return [readPipeline(existsSync(DEFAULT_PIPELINE) ? DEFAULT_PIPELINE : join(packageRoot(), DEFAULT_PIPELINE))];
}

function searchOutputs(statements: readonly Statement[]): Statement[] {
  return statements.flatMap((statement) => {
    if (statement.kind === "branch") return searchOutputs(statement.arms.flatMap(({ body }) => body));
    return statement.name === elasticsearch.name ? [statement] : [];
  });
}

/** Compiles only those outputs, so that setup needs no setting or file of the other plugins. */
export async function findTargets(invocation: Invocation): Promise<[Target, ...Target[]]> {
  const targets: Target[] = [];
  const noting: OutputPlugin = {
    ...elasticsearch,
    create(written, context) {
      // The output reports what is wrong with its settings, and once is enough.
      const [settings, quiet] = [written as OutputSettings, { ...context, warn: () => {} }];
      const output = elasticsearch.create(written, context);
      const connection = new SearchConnection(settings, quiet);
      invocation.onClose(() => connection.close());
      targets.push({ settings, context: quiet, connection, destination: chooseDestination(settings, quiet) });
      return output;
    },
  };
  const { host } = invocation;
  const pipelines = await compilePipelines(filesOf(invocation), { ...host, plugins: [noting] }, (tree) => ({
    ...tree,
    input: [],
    filter: [],
    output: searchOutputs(tree.output),
  }));
  for (const { warnings } of pipelines)
    for (const warning of warnings) process.stderr.write(`${formatProblem(warning)}\n`);
  const [first, ...others] = targets;
  if (!first) throw new LogflumeError("config", "the pipeline has no elasticsearch output");
  return [first, ...others];
}
