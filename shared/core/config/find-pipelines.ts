import { readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { LogflumeError } from "../../support/errors.ts";
import { requirePackage } from "../../support/require.ts";
import { readTextFile } from "../../support/text-file.ts";
import type { EcsMode } from "../pipeline/plugin.ts";
import type { Problem } from "./problem.ts";
import type { Source } from "./syntax.ts";

export interface PipelineFiles {
  /** Stored offsets and dead letters belong to this name. */
  readonly name: string;
  /** Where a relative path in the pipeline is looked for after the current folder. */
  readonly directory: string;
  readonly sources: readonly Source[];
  /** The file, folder or pattern that it was read from. */
  readonly path?: string;
  /** What its entry in `pipelines.yml` sets, and is warned of. */
  readonly ecs?: EcsMode;
  readonly warnings?: readonly Problem[];
}

const WILDCARD = /[*?{]/;
export const isConf = (name: string): boolean => /\.conf$/i.test(name) && !name.startsWith(".");
export const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
const read = (path: string): Source => ({ name: path, text: readTextFile(path) });

/** A pattern's folder above its first wildcard. Any other path is its own fixed part. */
export function fixedPartOf(path: string): string {
  return WILDCARD.test(path) && !isFolder(path) && !isFile(path) ? fixedPartOf(dirname(path)) : path;
}

function joined(folder: string, names: string[], path: string): PipelineFiles {
  if (names.length === 0) throw new LogflumeError("config", `there are no pipeline files in ${path}`);
  const directory = resolve(folder);
  return { name: basename(directory), directory, path, sources: names.sort().map((name) => read(join(folder, name))) };
}

/** One pipeline: a file, a folder's `.conf` files joined in name order, or a pattern such as `conf.d/*.conf`. */
export function readPipeline(path: string): PipelineFiles {
  if (isFolder(path)) return joined(path, readdirSync(path).filter(isConf), path);
  const folder = fixedPartOf(path);
  if (folder === path)
    return { name: basename(path, extname(path)), directory: resolve(dirname(path)), path, sources: [read(path)] };
  const pattern = relative(folder, path).replaceAll("\\", "/");
  const matches = requirePackage<typeof import("picomatch")>("picomatch")(pattern);
  const names = isFolder(folder) ? readdirSync(folder, { recursive: pattern.includes("/"), encoding: "utf8" }) : [];
  return joined(
    folder,
    names.filter((name) => matches(name.replaceAll("\\", "/")) && !isFolder(join(folder, name))),
    path,
  );
}

export function inlinePipeline(text: string, name = "main"): PipelineFiles {
  return { name, directory: process.cwd(), sources: [{ name: `<${name}>`, text }] };
}

/** The paths of an app's pipelines: each `NAME.conf`, and each folder `NAME/` that has `.conf` files. */
export function pipelinePaths(folder: string): string[] {
  if (!isFolder(folder)) throw new LogflumeError("config", `there is no folder ${folder}`);
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name))
    .filter((path) => (isFolder(path) ? readdirSync(path).some(isConf) : isConf(basename(path))));
}
