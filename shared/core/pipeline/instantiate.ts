import { allowInExcerpts } from "../config/excerpt.ts";
import { toLiteral } from "../config/literal.ts";
import { resolveSettings } from "../config/resolve-settings.ts";
import type { Entry, PluginNode, ValueNode } from "../config/syntax.ts";
import { warningOfTypos } from "../config/typos.ts";
import { rubyText } from "../event/text.ts";
import { loadPlugin, pluginNames } from "./catalog.ts";
import { COMMON_IGNORED, COMMON_REFUSED, COMMON_SETTINGS, type CommonSettings } from "./common-options.ts";
import type { Compilation } from "./compilation.ts";
import { explainMissing } from "./missing-plugins.ts";
import type { CodecContext, Plugin, PluginContext, PluginKind, PluginsByKind } from "./plugin.ts";
import { createContext } from "./plugin-context.ts";

/** A plugin with its settings resolved. */
export interface Prepared<Kind extends PluginKind> {
  readonly plugin: PluginsByKind[Kind];
  readonly settings: CommonSettings & Record<string, unknown>;
  readonly context: PluginContext;
  /** False if its settings have problems, which are recorded. Its codec can still be checked. */
  readonly valid: boolean;
}

function claimId(
  node: PluginNode,
  kind: PluginKind,
  written: string | undefined,
  { ids, problems }: Compilation,
): string {
  if (written !== undefined) {
    const place = node.settings.find(({ name }) => name === "id")?.value.place ?? node.place;
    if (ids.has(written)) problems.error(place, `another plugin already has the id "${written}"`);
    ids.set(written, 1);
    return written;
  }
  const key = `\0${kind} ${node.name}`;
  ids.set(key, (ids.get(key) ?? 0) + 1);
  return `${node.name}-${ids.get(key)}`;
}

const takesCodec = (plugin: Plugin): boolean => "defaultCodec" in plugin && plugin.defaultCodec !== undefined;

/** Finds the plugin and checks its settings. Undefined if there is no such plugin. Problems are recorded. */
export async function prepare<Kind extends PluginKind>(
  kind: Kind,
  node: PluginNode,
  compilation: Compilation,
): Promise<Prepared<Kind> | undefined> {
  const { problems, env } = compilation;
  if (problems.isFull) return undefined;
  const plugin = await loadPlugin(compilation, kind, node.name);
  if (!plugin) {
    problems.error(
      node.place,
      explainMissing(kind, node.name, (other) => pluginNames(compilation, other)),
    );
    return undefined;
  }
  const errorsBefore = problems.errorCount;
  const written = {
    place: node.place,
    settings: node.settings.filter(({ name }) => name !== "codec" || !takesCodec(plugin)),
  };
  const rules = {
    owner: `the ${node.name} ${kind}`,
    schema: { ...COMMON_SETTINGS[kind], ...plugin.settings },
    refused: { ...COMMON_REFUSED[kind], ...plugin.refused },
    ignored: { ...COMMON_IGNORED[kind], ...plugin.ignored },
  };
  const resolve = (): unknown => resolveSettings(written, rules, env, problems);
  const settings = (
    kind === "filter" ? warningOfTypos(node, problems, resolve) : resolve()
  ) as Prepared<Kind>["settings"];
  const id = claimId(node, kind, settings.id, compilation);
  const context = createContext(node, id, settings.ecs_compatibility ?? compilation.ecs, compilation);
  return { plugin, settings, context, valid: problems.errorCount === errorsBefore };
}

/** The result of `create`, or undefined after recording what it threw. */
export async function attemptCreate<T>(
  node: PluginNode,
  { problems }: Compilation,
  create: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await create();
  } catch (error) {
    problems.absorb(error, node.place, `${node.name}: `);
    return undefined;
  }
}

function codecNode(owner: PluginNode, entry: Entry | undefined, defaultName: string, { env }: Compilation): PluginNode {
  if (entry?.value.kind === "plugin") return entry.value;
  if (entry) allowInExcerpts(entry.value);
  const name = entry ? toLiteral(entry.value, env) : defaultName;
  const place = entry?.value.place ?? owner.place;
  if (name instanceof Map || Array.isArray(name)) throw new Error("codec takes a name, or name { settings }");
  return { kind: "plugin", place, name: rubyText(name), settings: [] };
}

/** A value as it is written, wherever that is and whatever its quotes. */
const spelling = (value: ValueNode | undefined): string =>
  JSON.stringify(value, (key, part) => (key === "place" || key === "quoted" ? undefined : part));

/** The context of an input or output, with its codec. Undefined if the codec has problems. */
export async function withCodec(
  node: PluginNode,
  { plugin, context }: Prepared<"input" | "output">,
  compilation: Compilation,
): Promise<CodecContext | undefined> {
  if (plugin.defaultCodec === undefined) return context as CodecContext;
  const written = node.settings.filter(({ name }) => name === "codec");
  const other = written.find(({ value }) => spelling(value) !== spelling(written[0]?.value));
  if (other) compilation.problems.error(other.place, '"codec" is set twice');
  const chosen = codecNode(node, written[0], plugin.defaultCodec, compilation);
  const prepared = await prepare("codec", chosen, { ...compilation, ecs: context.ecs });
  const codec =
    prepared?.valid &&
    (await attemptCreate(chosen, compilation, () => prepared.plugin.create(prepared.settings, prepared.context)));
  if (!codec) return undefined;
  if (plugin.kind === "input" ? codec.decoder : codec.encode)
    return { ...context, codec: { ...codec, name: chosen.name } };
  compilation.problems.error(chosen.place, `the ${chosen.name} codec cannot be used in an ${plugin.kind}`);
  return undefined;
}
