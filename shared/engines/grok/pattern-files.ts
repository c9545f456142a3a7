import { globSync, statSync } from "node:fs";
import { join } from "node:path";
import type { PluginContext } from "../../core/pipeline/plugin.ts";
import { messageOf } from "../../support/errors.ts";
import { readTextFile } from "../../support/text-file.ts";
import { builtInPatterns } from "./library.ts";

const statOf = (path: string): ReturnType<typeof statSync> => statSync(path, { throwIfNoEntry: false });

/** Windows tools write extensions in upper case. */
const anyCaseExtension = (glob: string): string =>
  glob.replace(/[a-z](?<=\.\w+)(?=\w*$)/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);

/** The files of a folder that fit `glob`; or else the file, or the files, that `path` itself names. In name order. */
function findPatternFiles(path: string, glob: string, resolvePath: (path: string) => string): string[] {
  const stats = statOf(resolvePath(path));
  if (stats?.isFile()) return [resolvePath(path)];
  // What stands before the first wildcard is a folder, which may lie beside the pipeline.
  const start = /^[^*?[{]*[/\\]/.exec(path)?.[0] ?? "";
  const [folder, wanted] = stats ? [resolvePath(path), glob] : [resolvePath(start), path.slice(start.length)];
  if (!statOf(folder)?.isDirectory()) return [];
  const found = globSync(anyCaseExtension(wanted), { cwd: folder }).map((name) => join(folder, name));
  return found.filter((file) => statOf(file)?.isFile()).sort();
}

/** Reads lines of `NAME pattern`. As in Logstash, spaces at the end of a pattern belong to it. */
function readPatternFile(path: string, warn: (message: string) => void): [name: string, pattern: string][] {
  return readTextFile(path)
    .split("\n")
    .flatMap((line, index): [string, string][] => {
      if (/^\s*(?:#|$)/.test(line)) return [];
      const place = `${path}:${index + 1}`;
      const [, name, pattern] = /^\s*(\w+)\s+(\S.*)$/s.exec(line) ?? [];
      if (name === undefined || pattern === undefined) {
        warn(`${place}: this line is skipped, because it is not a name, a space and a pattern.`);
        return [];
      }
      if (/\s$/.test(pattern))
        warn(`${place}: ${name} ends in a space, which the text must then have. Remove it, or write [ ].`);
      return [[name, pattern]];
    });
}

/** The built-in patterns, and over them those in the files that a plugin's `patterns_dir` names. */
export function loadPatterns(
  paths: readonly string[],
  glob: string,
  context: PluginContext<"patterns_dir">,
): Map<string, string> {
  const library = new Map(builtInPatterns(context.ecs !== "disabled"));
  const warn = (message: string): void => context.warn("patterns_dir", message);
  for (const path of paths) {
    const files = findPatternFiles(path, glob, context.resolvePath);
    if (files.length === 0) warn(`there are no pattern files at ${context.resolvePath(path)}.`);
    for (const file of files) {
      try {
        for (const [name, pattern] of readPatternFile(file, warn)) library.set(name, pattern);
      } catch (error) {
        context.report("patterns_dir", messageOf(error));
      }
    }
  }
  return library;
}
