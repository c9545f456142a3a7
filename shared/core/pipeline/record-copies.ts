/** Warns where each piece of a split would carry the text of the whole record, so that output grows by its square. */
import type { Problems } from "../config/problem.ts";
import { type PluginNode, pluginsIn, type ValueNode } from "../config/syntax.ts";
import type { Pipeline } from "./pipeline.ts";

const ORIGINAL = "[event][original]";

const bracketed = (name: string): string => (name.startsWith("[") ? name : `[${name}]`);

function textsOf(value: ValueNode): string[] {
  if (value.kind === "list") return value.items.flatMap(textsOf);
  if (value.kind === "hash") return value.entries.map(({ name }) => name);
  return value.kind === "text" ? [value.text] : [];
}

const fieldsIn = ({ settings }: PluginNode, ...names: string[]): string[] =>
  settings.flatMap(({ name, value }) => (names.includes(name) ? textsOf(value).map(bracketed) : []));

/** Errs towards yes, so that a pipeline with a cure of its own gets no warning. */
function mayRemove(node: PluginNode, field: string): boolean {
  if (node.name === "prune") return true;
  if (node.name === "ruby" && fieldsIn(node, "code").some((code) => code.includes("remove"))) return true;
  return fieldsIn(node, "remove_field", "replace", "update").some((name) => field.startsWith(name));
}

/** The fields in which an event holds a whole record's text, each with the split that has repeated it. */
type Held = Map<string, { split: PluginNode; pipeline: Pipeline } | undefined>;

function pass(node: PluginNode, pipeline: Pipeline, held: Held): void {
  const [target] = fieldsIn(node, "target");
  const [source] = fieldsIn(node, "source");
  if (node.name === "json" && source && source !== target && !held.has(source)) held.set(source, undefined);
  if (node.name === "split") {
    const [field = "[message]"] = fieldsIn(node, "field");
    if (target === undefined || target === field) held.delete(field);
    else if (!target.startsWith(field) && !field.startsWith(target)) held.set(field, undefined);
    for (const [name, repeated] of held) held.set(name, repeated ?? { split: node, pipeline });
  }
  for (const name of held.keys()) if (mayRemove(node, name)) held.delete(name);
}

export function warnOfRecordCopies(pipelines: readonly Pipeline[], problemsOf: (pipeline: Pipeline) => Problems): void {
  const warned = new Map<PluginNode, Set<string>>();
  const follow = (pipeline: Pipeline, arriving: Held): void => {
    const held = new Map(arriving);
    for (const node of pluginsIn(pipeline.tree.filter)) pass(node, pipeline, held);
    for (const next of pipeline.downstream) follow(next, held);
    if (pipeline.outputs.actions.length === 0) return;
    for (const [field, repeated] of held) {
      if (!repeated || warned.get(repeated.split)?.has(field)) continue;
      warned.set(repeated.split, new Set(warned.get(repeated.split)).add(field));
      problemsOf(repeated.pipeline).warn(
        repeated.split.place,
        `every piece of this split keeps the whole record in ${field}, so a record of 500 pieces is sent 500 times. Add remove_field => ["${field}"] to the split.`,
      );
    }
  };
  for (const pipeline of pipelines) {
    const sources = pipeline.inputs.filter(({ instance }) => instance.kind !== "link");
    if (sources.length > 0)
      follow(pipeline, new Map(sources.some(({ keepsOriginal }) => keepsOriginal) ? [[ORIGINAL, undefined]] : []));
  }
}
