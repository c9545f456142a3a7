import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The folder of logflume's package.json: two up from shared/support/, and from dist/chunks/ too. */
export function packageRoot(): string {
  return join(import.meta.dirname, "..", "..");
}

const manifest = (): { version: string; logflumeBuild?: string } =>
  JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));

export const packageVersion = (): string => manifest().version;

/** Tells one deployment from another. Only a package that the deploy command staged has one. */
export const buildId = (): string | undefined => manifest().logflumeBuild;
