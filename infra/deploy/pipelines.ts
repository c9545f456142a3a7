import { isAbsolute, normalize, relative, sep } from "node:path";
import type { Pipeline } from "../../shared/core/pipeline/pipeline.ts";
import type { Paths } from "../../shared/plugins/outputs/file/paths.ts";
import { watchOf } from "../../shared/runtime/app.ts";
import { choose, createHost } from "../../shared/runtime/host.ts";
import { loadApp } from "../../shared/runtime/load-app.ts";
import { loadOwnPlugins } from "../../shared/runtime/own-plugins.ts";
import { LogflumeError } from "../../shared/support/errors.ts";
import { LOG_LEVELS } from "../../shared/support/log.ts";
import { unusedPackages } from "./packages.ts";
import { observingPlugins, type PluginUse } from "./plugin-uses.ts";
import type { Runner } from "./runner.ts";

type Environment = Readonly<Record<string, string>>;

const PACKAGE_IN_AZURE = "/home/site/wwwroot";

/** The user's folders that go into the package, at the same paths. */
export function ownFolders(env: Environment): string[] {
  const pipelines = normalize(env.LOGFLUME_PIPELINES || "pipelines");
  if (isAbsolute(pipelines) || pipelines.startsWith("."))
    throw new LogflumeError("config", "LOGFLUME_PIPELINES must be the relative path of a folder in this project");
  return [pipelines, "plugins"];
}

/** A `pipelines.yml` can name any file, but only its own folder is deployed. */
function refuseOutsideFiles({ files }: Pipeline, folder: string): void {
  const outside = files.sources.find(({ name }) => isAbsolute(name) || relative(folder, name).startsWith(".."));
  if (outside)
    throw new LogflumeError(
      "config",
      `${outside.name} is outside ${folder}/, or is named by an absolute path, so the app would not find it`,
    );
}

/** A default that suits a laptop would leave the app calling itself. */
function refuseLoopbackDefaults({ files }: Pipeline, env: Environment): void {
  for (const { name: file, text } of files.sources) {
    for (const [, name = ""] of text.matchAll(/^[^#\n]*\$\{(\w+):[^}]*(?:127\.0\.0\.1|localhost)/gm))
      if (!Object.hasOwn(env, name))
        throw new LogflumeError("config", `${file}: the default of ${name} is a local address. Add it to settings.`);
  }
}

/** A relative path has been resolved against this project, which stands for the package. */
function checkFileOutput(runner: Runner, { plugin, settings, context }: PluginUse): void {
  const { root } = (settings.path ?? {}) as Partial<Paths>;
  if (plugin.kind !== "output" || plugin.name !== "file" || root === undefined) return;
  if ([process.cwd(), PACKAGE_IN_AZURE].some((folder) => `${root}${sep}`.startsWith(`${folder}${sep}`)))
    context.report(
      "path",
      "this would write into the package, which is read-only in Azure. Remove the output, or give the absolute path of a mounted file share.",
    );
  else
    runner.note(
      `${context.pipeline}: the output ${context.id} writes to ${root}. Unless that is a mounted file share, it is lost when an instance stops.`,
    );
}

export type WatchedInput = { readonly pipeline: string; readonly input: string; readonly container: string };

export interface Needs {
  /** The inputs that read the watched account. */
  readonly watched: readonly WatchedInput[];
  /** The dependencies that the package can do without. */
  readonly unusedPackages: readonly string[];
}

/** Compiles the pipelines as the app will, connecting to nothing. */
export async function checkPipelines(runner: Runner, env: Environment, account: string): Promise<Needs> {
  choose("LOGFLUME_LOG_LEVEL", env.LOGFLUME_LOG_LEVEL || "info", LOG_LEVELS);
  const [folder = ""] = ownFolders(env);
  const uses: PluginUse[] = [];
  const host = createHost({ env, plugins: await loadOwnPlugins(env) });
  const observe = (use: PluginUse): void => {
    uses.push(use);
    checkFileOutput(runner, use);
  };
  const app = await loadApp(folder, observingPlugins(host, observe));
  for (const pipeline of app.pipelines) {
    refuseOutsideFiles(pipeline, folder);
    refuseLoopbackDefaults(pipeline, env);
  }
  const watched: WatchedInput[] = [];
  for (const feed of app.feeds) {
    const [watch, { pipeline, input, source }] = [watchOf(feed), feed];
    runner.note(`${pipeline.name}: the input ${input.id} reads ${source}`);
    if (watch && source.startsWith(`${account}/`))
      watched.push({ pipeline: pipeline.name, input: input.id, container: watch.container });
    else if (watch)
      runner.note(`  That is not ${account}, so it gets no events and no role: see docs/deploy/deploying.md.`);
  }
  await Promise.all(app.pipelines.map((pipeline) => pipeline.close()));
  return { watched, unusedPackages: await unusedPackages(uses, ownFolders(env)) };
}
