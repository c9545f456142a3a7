/** Builds dist/, or the folder given. Bundled, because loading a hundred small modules is most of a start. */
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { precompiledValidators } from "./precompile-validators.ts";

const [given] = process.argv.slice(2);
const outdir = given ?? "dist";
if (given === undefined) rmSync(outdir, { recursive: true, force: true });

const validators: Plugin = {
  name: "validators",
  setup: ({ onLoad }) =>
    onLoad({ filter: /config[\\/]precompiled\.ts$/ }, async () => ({ contents: await precompiledValidators() })),
};

// The entry points share chunks, so a plugin that imports the package gets the very classes that the engine uses.
await build({
  entryPoints: ["cli/logflume.ts", "cli/slice-thread.ts", "functions/index.ts", "shared/index.ts"],
  outdir,
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  // Puts constants in place, which V8 cannot do once they are shared between chunks.
  minifySyntax: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node22",
  plugins: [validators],
});
chmodSync(join(outdir, "cli", "logflume.js"), 0o755);
cpSync("shared/engines/ruby/rb", join(outdir, "chunks", "rb"), { recursive: true });

// The types of the public API.
if (given === undefined)
  process.exitCode = spawnSync("tsc -p tsconfig.build.json", { shell: true, stdio: "inherit" }).status ?? 1;
