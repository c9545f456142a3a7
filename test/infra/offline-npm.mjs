// Stands in for npm where a package is really staged. It builds for real, and installs what the lockfile says that
// `dependencies` need, from this project's node_modules and not from a registry.
import { execFileSync } from "node:child_process";
import { copyFileSync, linkSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "..", "..");
const read = (path) => JSON.parse(readFileSync(path, "utf8"));

function link(from, to) {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const paths = [join(from, entry.name), join(to, entry.name)];
    if (entry.name === "node_modules") continue;
    if (entry.isDirectory()) link(...paths);
    else
      try {
        linkSync(...paths);
      } catch {
        copyFileSync(...paths);
      }
  }
}

function install() {
  const { packages } = read(join(ROOT, "package-lock.json"));
  const find = (name, from) => {
    const path = join(from, "node_modules", name);
    return path in packages ? path : find(name, from.slice(0, Math.max(0, from.lastIndexOf("/node_modules/"))));
  };
  const needed = new Set(Object.keys(read("package.json").dependencies).map((name) => find(name, "")));
  for (const path of needed) {
    const { dependencies, peerDependencies, peerDependenciesMeta } = packages[path];
    for (const name of Object.keys({ ...dependencies, ...peerDependencies }))
      if (!peerDependenciesMeta?.[name]?.optional) needed.add(find(name, path));
    link(join(ROOT, path), path);
  }
}

if (process.argv[2] === "ci") install();
else execFileSync(process.execPath, ["scripts/build.ts", process.argv.at(-1)], { cwd: ROOT, stdio: "inherit" });
