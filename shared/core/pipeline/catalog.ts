import { getOwn } from "../event/value.ts";
import type { Plugin, PluginKind, PluginsByKind } from "./plugin.ts";

type Loaders<Kind extends PluginKind> = Record<string, () => Promise<{ default: PluginsByKind[Kind] }>>;
export type PluginLoaders = { readonly [Kind in PluginKind]: Loaders<Kind> };

/** The plugins that a pipeline can name. */
export interface Catalog {
  readonly builtIn: PluginLoaders;
  /** Plugins of the app's own. One takes the place of a built-in plugin of the same name. */
  readonly plugins: readonly Plugin[];
}

export function pluginNames({ builtIn, plugins }: Catalog, kind: PluginKind): string[] {
  const ownNames = plugins.filter((plugin) => plugin.kind === kind).map((plugin) => plugin.name);
  return [...new Set([...Object.keys(builtIn[kind]), ...ownNames])].sort();
}

export async function loadPlugin<Kind extends PluginKind>(
  { builtIn, plugins }: Catalog,
  kind: Kind,
  name: string,
): Promise<PluginsByKind[Kind] | undefined> {
  const own = plugins.find((plugin): plugin is PluginsByKind[Kind] => plugin.kind === kind && plugin.name === name);
  const loaders: Loaders<Kind> = builtIn[kind];
  return own ?? (await getOwn(loaders, name)?.())?.default;
}
