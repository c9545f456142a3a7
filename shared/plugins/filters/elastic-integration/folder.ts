import { readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { isMap, type Value } from "../../../core/event/value.ts";
import type { Place } from "../../../engines/ingest/options.ts";
import { messageOf } from "../../../support/errors.ts";
import { readDefinitionFile } from "./definition-file.ts";

export interface LocalDefinition {
  readonly definition: Value;
  locate(place: Place): string;
}

/** How an integration package's pipeline names another of the same data stream. */
const SIBLING = /^\{\{\s*IngestPipeline\s+"([^"]+)"\s*\}\}$/;

/** As Fleet names them, but for the version: `FOLDER/default.yml` is FOLDER, and `FOLDER/x.yml` is FOLDER-x. */
function nameIn(folder: string, stem: string): string {
  if (folder === ".") return stem;
  return stem === "default" ? folder : `${folder}-${stem}`;
}

function linkSiblings(value: Value, folder: string): void {
  if (!Array.isArray(value) && !isMap(value)) return;
  for (const child of Object.values(value)) linkSiblings(child, folder);
  if (Array.isArray(value) || typeof value.name !== "string") return;
  const stem = SIBLING.exec(value.name)?.[1];
  if (stem) value.name = nameIn(folder, stem);
}

/** A file holds one pipeline, or several by name, as `GET _ingest/pipeline` gives them. */
function definitionsIn(directory: string, file: string): [string, LocalDefinition][] {
  const { content, locate } = readDefinitionFile(join(directory, file));
  linkSiblings(content, dirname(file));
  const entries = isMap(content) ? Object.entries(content) : [];
  if (entries.length === 0 || !entries.every(([, value]) => isMap(value) && value.processors !== undefined)) {
    return [[nameIn(dirname(file), basename(file, extname(file))), { definition: content, locate }]];
  }
  return entries.map(([name, definition]) => [name, { definition, locate: (place) => locate([name, ...place]) }]);
}

function listFiles(directory: string, depth = 1): string[] {
  const names = readdirSync(directory).filter((name) => !name.startsWith("."));
  return names.sort().flatMap((name) => {
    if (/\.(?:json|ya?ml)$/i.test(name)) return [name];
    if (depth === 0 || !statSync(join(directory, name), { throwIfNoEntry: false })?.isDirectory()) return [];
    return listFiles(join(directory, name), depth - 1).map((inner) => join(name, inner));
  });
}

/** The pipelines in `directory` and the folders just below it, by name. */
export function readPipelineFolder(directory: string, report: (message: string) => void): Map<string, LocalDefinition> {
  const found = new Map<string, LocalDefinition>();
  const files = listFiles(directory);
  if (files.length === 0) report(`${directory} holds no .json, .yml or .yaml file`);
  for (const file of files) {
    try {
      for (const [name, local] of definitionsIn(directory, file)) {
        const earlier = found.get(name);
        if (earlier) report(`${local.locate([])}: the pipeline "${name}" is also defined at ${earlier.locate([])}`);
        found.set(name, local);
      }
    } catch (error) {
      report(messageOf(error));
    }
  }
  return found;
}
