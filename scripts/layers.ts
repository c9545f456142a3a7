/**
 * The import rules of docs/contribute/architecture.md. Biome matches only an import's text, which cannot tell where
 * `../x` leads.
 */
import { posix } from "node:path";

/** From the bottom up. Whatever is in none of them is an entry point. */
const LAYERS = ["shared/support/", "shared/core/", "shared/engines/", "shared/plugins/", "shared/runtime/", "shared/"];
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*"(\.\.?\/[^"]+)"/g;

function heightOf(file: string): number {
  const index = LAYERS.findIndex((layer) => file.startsWith(layer));
  return index < 0 ? LAYERS.length : index;
}

const pluginOf = (file: string): string | undefined => /^shared\/plugins\/([^/]+\/[^/.]+)/.exec(file)?.[1];

/** What is wrong with the imports of one file. `file` is relative to the project, with forward slashes. */
export function layerFaults(file: string, text: string): string[] {
  return [...text.matchAll(RELATIVE_IMPORT)].flatMap(([, specifier = ""]) => {
    const target = posix.join(posix.dirname(file), specifier);
    if (heightOf(target) > heightOf(file)) return [`${file} imports ${target}, which is in a higher layer`];
    const crosses = pluginOf(file) && target.startsWith("shared/plugins/") && pluginOf(target) !== pluginOf(file);
    return crosses
      ? [`${file} imports ${target}, outside its own plugin. Move what they share to shared/engines/.`]
      : [];
  });
}
