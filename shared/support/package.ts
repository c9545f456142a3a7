import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The folder of logflume's package.json, whether this runs from source or from dist/. */
export function packageRoot(): string {
  const fromSource = join(import.meta.dirname, "..", "..");
  return existsSync(join(fromSource, "package.json")) ? fromSource : join(fromSource, "..");
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8")).version;
}
