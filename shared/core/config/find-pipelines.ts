import { readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { LogflumeError } from "../../support/errors.ts";
import { requirePackage } from "../../support/require.ts";
import { readTextFile } from "../../support/text-file.ts";
import type { Source } from "./syntax.ts";

export interface PipelineFiles {
  /** Stored offsets and dead letters belong to this name. */
  readonly name: string;
  /** Where a relative path in the pipeline is looked for after the current folder. */
  readonly directory: string;
  readonly sources: readonly Source[];
}

const isConf = (name: string): boolean => /\.conf$/i.test(name) && !name.startsWith(".");
export const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
const read = (path: string): Source => ({ name: path, text: readTextFile(path) });

function readFolder(folder: string, matches: (name: string) => boolean, asked: string): PipelineFiles {
  const names = isFolder(folder) ? readdirSync(folder).filter(matches).sort() : [];
  if (names.length === 0) throw new LogflumeError("config", `there are no pipeline files in ${asked}`);
  const directory = resolve(folder);
  return { name: basename(directory), directory, sources: names.map((name) => read(join(folder, name))) };
}

/** One pipeline: a file, a folder's `.conf` files joined in name order, or a pattern such as `conf.d/*.conf`. */
export function readPipeline(path: string): PipelineFiles {
  if (isFolder(path)) return readFolder(path, isConf, path);
  if (/[*?{]/.test(basename(path))) {
    const matches = requirePackage<typeof import("picomatch")>("picomatch")(basename(path));
    return readFolder(dirname(path), (name) => matches(name), path);
  }
  return { name: basename(path, extname(path)), directory: resolve(dirname(path)), sources: [read(path)] };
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
