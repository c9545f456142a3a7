import type { PluginLoaders } from "../../shared/core/pipeline/catalog.ts";
import type { Host } from "../../shared/core/pipeline/compilation.ts";
import type { Plugin, PluginContext } from "../../shared/core/pipeline/plugin.ts";

type Settings = Parameters<Plugin["create"]>[0];

/** One place where a pipeline names a plugin, or gets it as a default codec. */
export interface PluginUse {
  readonly plugin: Plugin;
  readonly settings: Settings;
  readonly context: PluginContext;
}

const mapValues = <From, To>(record: Readonly<Record<string, From>>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));

/** A host that tells `observe` of each plugin that is compiled with it. */
export function observingPlugins(host: Host, observe: (use: PluginUse) => void): Host {
  const observed = (plugin: Plugin): Plugin =>
    ({
      ...plugin,
      create(settings: Settings, context: never) {
        observe({ plugin, settings, context });
        return plugin.create(settings, context);
      },
    }) as Plugin;
  const builtIn = mapValues<Record<string, () => Promise<{ default: Plugin }>>, unknown>(host.builtIn, (loaders) =>
    mapValues(loaders, (load) => async () => ({ default: observed((await load()).default) })),
  );
  return { ...host, builtIn: builtIn as PluginLoaders, plugins: host.plugins.map(observed) };
}
