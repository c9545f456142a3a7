import type { PipelineFiles } from "../config/find-pipelines.ts";
import { parsePipeline } from "../config/parse.ts";
import { ConfigError, Problems } from "../config/problem.ts";
import type { PipelineTree, PluginNode, Source, Statement } from "../config/syntax.ts";
import { warningOfTypos } from "../config/typos.ts";
import { compileFilterOptions, compileInputOptions, type FilterOptions, type InputOptions } from "./common-options.ts";
import type { Compilation, Host } from "./compilation.ts";
import { attemptCreate, prepare, withCodec } from "./instantiate.ts";
import { type CompiledFilter, type CompiledInput, type CompiledOutput, Pipeline } from "./pipeline.ts";
import { compileProgram } from "./program.ts";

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
      decorate,
      instance: await plugin.create(settings, context),
    };
  });
}

async function compileFilter(node: PluginNode, compilation: Compilation): Promise<CompiledFilter | undefined> {
  const prepared = await prepare("filter", node, compilation);
  if (!prepared?.valid) return undefined;
  const { plugin, context } = prepared;
  const settings = prepared.settings as FilterOptions;
  const create = async (): Promise<CompiledFilter> => {
    const decorate = compileFilterOptions(settings);
    const instance = await plugin.create(settings, { ...context, applyCommonOptions: decorate ?? (() => {}) });
    const { enable_metric: counted, periodic_flush: flushesPeriodically } = settings;
    return { id: context.id, name: node.name, counted, flushesPeriodically, decorate, instance };
  };
  return attemptCreate(node, compilation, () => warningOfTypos(node, compilation.problems, create));
}

async function compileOutput(node: PluginNode, compilation: Compilation): Promise<CompiledOutput | undefined> {
  const prepared = await prepare("output", node, compilation);
  if (!prepared) return undefined;
  return attemptCreate(node, compilation, async () => {
    const context = await withCodec(node, prepared, compilation);
    if (!context || !prepared.valid) return undefined;
    return { id: context.id, name: node.name, instance: await prepared.plugin.create(prepared.settings, context) };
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
    if (input) inputs.push(input);
  }
  return inputs;
}

/**
 * Checks and compiles a pipeline without connecting to anything. Throws a ConfigError that holds every problem.
 * `adapt` may swap parts of the syntax tree first, as `logflume test` does with inputs and outputs.
 */
export async function compilePipeline(
  files: PipelineFiles,
  host: Host,
  adapt: (tree: PipelineTree) => PipelineTree = (tree) => tree,
): Promise<Pipeline> {
  const tree = adapt(parsePipeline(files.sources));
  const problems = new Problems();
  const compilation: Compilation = {
    ...host,
    pipeline: files.name,
    directory: files.directory,
    problems,
    ids: new Map(),
  };
  const inputs = await compileInputs(tree.input, compilation);
  const filters = await compileProgram(tree.filter, compilation, (node) => compileFilter(node, compilation));
  const outputs = await compileProgram(tree.output, compilation, (node) => compileOutput(node, compilation));
  const order = (source: Source): number => files.sources.indexOf(source);
  const found = problems.all.toSorted(
    (a, b) => order(a.place.source) - order(b.place.source) || a.place.offset - b.place.offset,
  );
  if (problems.errorCount > 0) throw new ConfigError(found);
  return new Pipeline({ files, inputs, filters, outputs, warnings: found });
}
