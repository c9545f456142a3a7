import type { PipelineFiles } from "../config/find-pipelines.ts";
import { parsePipeline } from "../config/parse.ts";
import { ConfigError, type Problem, Problems } from "../config/problem.ts";
import { pluginSignature } from "../config/signature.ts";
import type { PipelineTree, PluginNode, Source, Statement } from "../config/syntax.ts";
import { warningOfTypos } from "../config/typos.ts";
import { compileFilterOptions, compileInputOptions, type FilterOptions, type InputOptions } from "./common-options.ts";
import type { Compilation, Host } from "./compilation.ts";
import { attemptCreate, prepare, withCodec } from "./instantiate.ts";
import { connect } from "./links.ts";
import { type CompiledFilter, type CompiledInput, type CompiledOutput, type Link, Pipeline } from "./pipeline.ts";
import { compileProgram } from "./program.ts";
import { warnOfReadingTime } from "./reading-time.ts";
import { warnOfRecordCopies } from "./record-copies.ts";
import { warnOfSharedIds } from "./shared-ids.ts";

async function compileInput(node: PluginNode, compilation: Compilation): Promise<CompiledInput | undefined> {
  const prepared = await prepare("input", node, compilation);
  if (!prepared) return undefined;
  const { plugin, settings } = prepared;
  return attemptCreate(node, compilation, async () => {
    const context = await withCodec(node, prepared, compilation);
    if (!context || !prepared.valid) return undefined;
    const decorate = compileInputOptions(settings as InputOptions);
    return {
      id: context.id,
      name: node.name,
      place: node.place,
      signature: pluginSignature(node),
      keepsOriginal: plugin.defaultCodec !== undefined && context.codec.decoder?.keepsOriginal === true,
      decorate,
      instance: await plugin.create(settings, context),
    };
  });
}

async function compileFilter(
  node: PluginNode,
  compilation: Compilation,
  scope: string,
): Promise<CompiledFilter | undefined> {
  const prepared = await prepare("filter", node, compilation);
  if (!prepared?.valid) return undefined;
  const { plugin, context } = prepared;
  const settings = prepared.settings as FilterOptions;
  const create = async (): Promise<CompiledFilter> => {
    const decorate = compileFilterOptions(settings);
    const instance = await plugin.create(settings, { ...context, applyCommonOptions: decorate ?? (() => {}) });
    const { enable_metric: counted, periodic_flush: flushesPeriodically } = settings;
    return { id: scope + context.id, name: node.name, counted, flushesPeriodically, decorate, instance };
  };
  return attemptCreate(node, compilation, () => warningOfTypos(node, compilation.problems, create));
}

async function compileOutput(
  node: PluginNode,
  compilation: Compilation,
  scope: string,
): Promise<CompiledOutput | Link | undefined> {
  const prepared = await prepare("output", node, compilation);
  if (!prepared) return undefined;
  return attemptCreate(node, compilation, async () => {
    const context = await withCodec(node, prepared, compilation);
    if (!context || !prepared.valid) return undefined;
    const instance = await prepared.plugin.create(prepared.settings, context);
    if ("sendTo" in instance) return { sendTo: instance.sendTo, place: node.place, receivers: [] };
    return { id: scope + context.id, name: node.name, signature: pluginSignature(node), instance };
  });
}

async function compileInputs(statements: readonly Statement[], compilation: Compilation): Promise<CompiledInput[]> {
  const inputs: CompiledInput[] = [];
  for (const statement of statements) {
    if (statement.kind === "branch") {
      compilation.problems.error(statement.place, "the input section cannot have conditionals: there is no event yet");
      continue;
    }
    const input = await compileInput(statement, compilation);
    input?.instance.follows?.(inputs.flatMap(({ instance }) => instance.reach ?? []));
    if (input) inputs.push(input);
  }
  return inputs;
}

/** May swap parts of the syntax tree, as `logflume test` does with inputs and outputs. */
export type Adapt = (tree: PipelineTree) => PipelineTree;

/** Undefined if it has errors, which are among `problems`. */
async function compileUnlinked(
  files: PipelineFiles,
  host: Host,
  problems: Problems,
  adapt: Adapt = (tree) => tree,
): Promise<Pipeline | undefined> {
  const start = { source: files.sources[0] ?? { name: files.name, text: "" }, offset: 0 };
  const tree = problems.attempt(start, () => adapt(parsePipeline(files.sources)));
  if (!tree) return undefined;
  const compilation: Compilation = {
    ...host,
    ecs: files.ecs ?? host.ecs,
    pipeline: files.name,
    directory: files.directory,
    problems,
    ids: new Map(),
  };
  const inputs = await compileInputs(tree.input, compilation);
  const scope = inputs.some(({ instance }) => instance.kind === "link") ? `${files.name}/` : "";
  const filters = await compileProgram(tree.filter, compilation, (node) => compileFilter(node, compilation, scope));
  const outputs = await compileProgram(tree.output, compilation, (node) => compileOutput(node, compilation, scope));
  return problems.errorCount > 0 ? undefined : new Pipeline({ files, tree, inputs, filters, outputs });
}

function inWrittenOrder({ sources, warnings = [] }: PipelineFiles, problems: Problems): Problem[] {
  const order = (source: Source): number => sources.indexOf(source);
  const sorted = problems.all.toSorted(
    (a, b) => order(a.place.source) - order(b.place.source) || a.place.offset - b.place.offset,
  );
  return [...warnings, ...sorted];
}

export interface Checked {
  readonly files: PipelineFiles;
  readonly problems: readonly Problem[];
  /** Undefined if it has errors. */
  readonly pipeline: Pipeline | undefined;
}

/** Checks, compiles and links pipelines that run together, without connecting to anything. */
export async function checkTogether(list: readonly PipelineFiles[], host: Host, adapt?: Adapt): Promise<Checked[]> {
  const found = new Map(list.map((files) => [files, new Problems()]));
  const problemsOf = ({ files }: Pick<Pipeline, "files">): Problems => found.get(files) as Problems;
  const compiled: (Pipeline | undefined)[] = [];
  for (const files of list) compiled.push(await compileUnlinked(files, host, problemsOf({ files }), adapt));
  const pipelines = compiled.filter((pipeline) => pipeline !== undefined);
  // Otherwise the addresses of a refused pipeline would seem to be missing.
  if (pipelines.length === list.length) connect(pipelines, problemsOf);
  warnOfRecordCopies(pipelines, problemsOf);
  warnOfSharedIds(pipelines, problemsOf);
  for (const pipeline of pipelines) warnOfReadingTime(pipeline, problemsOf(pipeline));
  return list.map((files, index) => {
    const problems = inWrittenOrder(files, problemsOf({ files }));
    const pipeline = problemsOf({ files }).errorCount > 0 ? undefined : compiled[index];
    if (pipeline) pipeline.warnings = problems;
    return { files, problems, pipeline };
  });
}

/** The same, but throws a ConfigError that holds every problem of the refused pipelines. */
export async function compilePipelines(list: readonly PipelineFiles[], host: Host, adapt?: Adapt): Promise<Pipeline[]> {
  const checked = await checkTogether(list, host, adapt);
  const refused = checked.filter(({ pipeline }) => !pipeline);
  if (refused.length > 0) throw new ConfigError(refused.flatMap(({ problems }) => problems));
  return checked.flatMap(({ pipeline }) => pipeline ?? []);
}

export async function compilePipeline(files: PipelineFiles, host: Host, adapt?: Adapt): Promise<Pipeline> {
  return (await compilePipelines([files], host, adapt))[0] as Pipeline;
}
