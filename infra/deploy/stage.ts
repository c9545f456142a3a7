import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { LogflumeError } from "../../shared/support/errors.ts";
import { formatBytes, formatCount } from "../../shared/support/units.ts";
import { filesIn } from "./packages.ts";
import { ownFolders } from "./pipelines.ts";
import type { Runner } from "./runner.ts";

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
/** Every new instance fetches the package, and these are much of it. */
const NEVER_RUN = /\.(?:d\.[cm]?ts|(?:[cm]?js|d\.[cm]?ts)\.map)$/;
const PACKAGE_TESTS = /node_modules[\\/](?:@[^\\/]+[\\/])?[^@\\/]+[\\/](?:tests?|__tests__)$/;

/** As development dependencies they are not installed, and the lockfile still matches. */
function demote(folder: string, names: readonly string[]): void {
  const path = join(folder, "package.json");
  const manifest = JSON.parse(readFileSync(path, "utf8"));
  for (const name of names.filter((listed) => listed in manifest.dependencies)) {
    manifest.devDependencies[name] = manifest.dependencies[name];
    delete manifest.dependencies[name];
  }
  writeFileSync(path, JSON.stringify(manifest, null, 2));
}

/** Gives the names of the functions. The app may read nothing outside the package, as in Azure. */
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
    `the package does not load. Every file that a pipeline or plugin reads must be in ${ownFolders(env).join("/ or ")}/, and be named by a relative path.\n${stderr.trim()}`,
  );
}

/** Builds what is published, in `folder`, and checks that it loads. Gives the names of its functions. */
export async function stagePackage(
  runner: Runner,
  folder: string,
  env: Readonly<Record<string, string>>,
  unusedPackages: readonly string[],
): Promise<string[]> {
  if (existsSync(folder) && readdirSync(folder).length > 0) throw new LogflumeError("config", `${folder} is not empty`);
  const copied = ["host.json", "package.json", "package-lock.json", ...ownFolders(env).filter(existsSync)];
  runner.note(`Copy ${copied.join(", ")} to ${folder}`);
  runner.note(`Leave out the packages that these pipelines do not use: ${unusedPackages.join(", ")}`);
  if (!runner.dryRun) {
    mkdirSync(folder, { recursive: true });
    for (const path of copied) cpSync(path, join(folder, path), { recursive: true, dereference: true });
    demote(folder, unusedPackages);
  }
  await runner.run("npm", ["run", "--silent", "build", "--", join(folder, "dist")]);
  await runner.run("npm", PRODUCTION_INSTALL, { cwd: folder });
  runner.note(
    "Remove the command line, tests, type declarations and source maps, and load the rest as the worker will",
  );
  if (runner.dryRun) return [];

  for (const path of ["dist/cli", "package-lock.json"]) rmSync(join(folder, path), { recursive: true, force: true });
  for (const path of readdirSync(folder, { recursive: true, encoding: "utf8" }))
    if (NEVER_RUN.test(path) || PACKAGE_TESTS.test(path)) rmSync(join(folder, path), { recursive: true, force: true });
  const functions = loadAsWorker(realpathSync(folder), env);
  const sizes = filesIn(folder).map((file) => statSync(file).size);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  runner.note(`${formatCount(sizes.length)} files, ${formatBytes(total)}. Functions: ${functions.join(", ")}`);
  return functions;
}
