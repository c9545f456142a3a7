import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { LogflumeError } from "../../shared/support/errors.ts";
import { formatBytes, formatCount } from "../../shared/support/units.ts";
import { filesIn } from "./packages.ts";
import { ownFolders } from "./pipelines.ts";
import type { Runner } from "./runner.ts";
import { trim } from "./trim.ts";

const PRODUCTION_INSTALL = [
  "ci",
  "--omit=dev",
  "--omit=optional",
  "--ignore-scripts",
  "--os=linux",
  "--cpu=x64",
  "--no-bin-links",
  "--no-audit",
  "--no-fund",
  "--loglevel=error",
];

/** Unused packages become development dependencies, so that they are not installed and the lockfile still matches. */
function writeManifest(folder: string, build: string, unused: readonly string[]): void {
  const manifest = JSON.parse(readFileSync("package.json", "utf8"));
  for (const name of unused.filter((listed) => listed in manifest.dependencies)) {
    manifest.devDependencies[name] = manifest.dependencies[name];
    delete manifest.dependencies[name];
  }
  writeFileSync(join(folder, "package.json"), JSON.stringify({ ...manifest, logflumeBuild: build }, null, 2));
}

/** New each time, because the same code with other settings must not pass for this deployment either. */
const newBuildId = (): string => `${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}-${randomUUID().slice(0, 6)}`;

/** Gives the names of the functions. The app may read nothing outside the package and write nothing, as in Azure. */
function loadAsWorker(folder: string, env: Readonly<Record<string, string>>): string[] {
  const script = join(import.meta.dirname, "load-as-worker.ts");
  const readable = [folder, script].map((path) => `--allow-fs-read=${path}`);
  const flags = ["--permission", ...readable, "--allow-addons", "--allow-worker", "--no-warnings"];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, script], {
    cwd: folder,
    env,
    encoding: "utf8",
  });
  if (status === 0) return JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
  throw new LogflumeError(
    "config",
    `the package does not load. Every file that a pipeline or plugin reads must be in ${ownFolders(env).join("/ or ")}/, and be named by a relative path. The package is read-only in Azure, so nothing may be written while it loads.\n${stderr.trim()}`,
  );
}

export type Staged = { readonly build: string; readonly functions: readonly string[] };

/** Builds what is published, in `folder`, and checks that it loads. */
export async function stagePackage(
  runner: Runner,
  folder: string,
  env: Readonly<Record<string, string>>,
  unusedPackages: readonly string[],
): Promise<Staged> {
  const build = newBuildId();
  if (existsSync(folder) && readdirSync(folder).length > 0) throw new LogflumeError("config", `${folder} is not empty`);
  const copied = ["host.json", "package-lock.json", ...ownFolders(env).filter(existsSync)];
  runner.note(`Copy ${copied.join(", ")} to ${folder}`);
  runner.note(`Leave out the packages that these pipelines do not use: ${unusedPackages.join(", ")}`);
  if (!runner.dryRun) {
    mkdirSync(folder, { recursive: true });
    for (const path of copied) cpSync(path, join(folder, path), { recursive: true, dereference: true });
    writeManifest(folder, build, unusedPackages);
  }
  await runner.run("npm", ["run", "--silent", "build", "--", join(folder, "dist")]);
  await runner.run("npm", PRODUCTION_INSTALL, { cwd: folder });
  runner.note("Remove what never runs in Azure, and load the rest as the worker will");
  if (runner.dryRun) return { build: "BUILD", functions: [] };

  trim(folder);
  const functions = loadAsWorker(realpathSync(folder), env);
  const sizes = filesIn(folder).map((file) => statSync(file).size);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  runner.note(
    `Build ${build}: ${formatCount(sizes.length)} files, ${formatBytes(total)}. Functions: ${functions.join(", ")}`,
  );
  return { build, functions };
}
