import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The folder of logflume's package.json: two up from shared/support/, and from dist/chunks/ too. */
export function packageRoot(): string {
  return join(import.meta.dirname, "..", "..");
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8")).version;
}
