import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Environment } from "../core/config/literal.ts";
import type { Plugin } from "../core/pipeline/plugin.ts";
import { LogflumeError, messageOf } from "../support/errors.ts";

const isPlugin = (value: unknown): value is Plugin =>
  typeof (value as Plugin | undefined)?.create === "function" && "kind" in (value as Plugin);

/** The plugins of the modules that `LOGFLUME_PLUGINS` lists. Each module's default export is a plugin, or a list of them. */
export async function loadOwnPlugins(env: Environment, root = process.cwd()): Promise<Plugin[]> {
  const plugins: Plugin[] = [];
  for (const path of (env.LOGFLUME_PLUGINS ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean)) {
    const module: { default?: unknown } = await import(pathToFileURL(resolve(root, path)).href).catch(
      (error: unknown) => {
        throw new LogflumeError("config", `LOGFLUME_PLUGINS: cannot load ${path}: ${messageOf(error)}`);
      },
    );
    const exported = [module.default].flat();
    if (!exported.every(isPlugin)) {
      throw new LogflumeError(
        "config",
        `LOGFLUME_PLUGINS: the default export of ${path} must be what defineFilter, defineInput, defineCodec or defineOutput returns`,
      );
    }
    plugins.push(...exported);
  }
  return plugins;
}
