/** Which of `dependencies` a deployment holds. Each belongs to one of the lists here, or to a plugin's `packages`. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Plugin } from "../../shared/core/pipeline/plugin.ts";
import { builtInPlugins } from "../../shared/plugins/registry.ts";
import type { PluginUse } from "./plugin-uses.ts";

/** Any app may load these, whatever its pipelines. */
export const ENGINE_PACKAGES: readonly string[] = [
  "@azure/core-auth",
  "@azure/data-tables",
  "@azure/functions",
  "@azure/functions-extensions-base",
  "@azure/identity",
  "@azure/storage-blob",
  "ajv",
  "croner",
  "durable-functions",
  "fastest-levenshtein",
  "iconv-lite",
  "ip-cidr",
  "oniguruma-to-es",
  "p-limit",
  "picomatch",
  "yaml",
];

/** Never deployed for logflume's own sake. They cannot be optional: npm on an older Node would leave Azurite out. */
export const COMMAND_LINE_PACKAGES: readonly string[] = ["azurite", "diff"];

export const declaredPackages = ({ packages = [] }: Plugin): string[] =>
  packages.map((entry) => (typeof entry === "string" ? entry : entry.name));

const neededPackages = ({ plugin: { packages = [] }, settings }: PluginUse): string[] =>
  packages.flatMap((entry) => (typeof entry === "string" ? entry : entry.when(settings) ? entry.name : []));

/** Errs towards yes: any string that is the package's name, or a path in it, counts. */
export const mentions = (code: string, name: string): boolean =>
  ['"', "'", "`"].some((quote) => code.includes(`${quote}${name}${quote}`) || code.includes(`${quote}${name}/`));

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

/** The text of the user's own modules. */
export function ownCode(folders: readonly string[]): string {
  const modules = folders
    .filter(existsSync)
    .flatMap(filesIn)
    .filter((path) => /\.[cm]?[jt]s$/.test(path));
  return modules.map((path) => readFileSync(path, "utf8")).join("\n");
}

/** Those of logflume's packages that nothing in this app needs. A dependency that the user added is never among them. */
export async function unusedPackages(uses: readonly PluginUse[], ownFolders: readonly string[]): Promise<string[]> {
  const candidates = new Set([...COMMAND_LINE_PACKAGES, ...(await builtInPlugins()).flatMap(declaredPackages)]);
  const needed = new Set([...ENGINE_PACKAGES, ...uses.flatMap(neededPackages)]);
  const code = ownCode(ownFolders);
  return [...candidates].filter((name) => !needed.has(name) && !mentions(code, name)).sort();
}
