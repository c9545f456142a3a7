import { statSync } from "node:fs";
import { join } from "node:path";
import { parseJson } from "../../../core/event/json.ts";
import { isMap } from "../../../core/event/value.ts";
import { marshalLoad } from "../../../engines/marshal/load.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { decodeTextFile, readBytes } from "../../../support/text-file.ts";
import type { Container } from "./container.ts";
import type { Context, Settings } from "./settings.ts";

const MARSHAL_VERSION = 4;
const CURE = "set registry_create_policy to start_over or start_fresh";
/** Where the two Logstash plugins keep their registries unless they are told otherwise. */
const USUAL_PATHS = ["data/registry.dat", "data/registry"];
/** Ruby's Marshal of a hash of blobs with offsets, or azureblob's JSON, whose entries repeat their names. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: Marshal is binary.
const MARSHAL_REGISTRY = /^\x04\x08\{.{1,1100}:\x0b(?:offset|length)[il]/s;
const JSON_REGISTRY = /^\{("(?:[^"\\]|\\.)+"):\{"file_path":\1,"etag":/;

/** Beside its registry, azureblob keeps a blob to take leases on, which holds its reader's id. */
export const registryNames = ({ registry_path }: Settings): Set<string> =>
  new Set([registry_path, ...USUAL_PATHS].flatMap((path) => (path ? [path, `${path}.lock`] : [])));

/** Knows a registry under any name, such as that of another Logstash that read the same container. */
export function startsAsRegistry(bytes: Buffer): boolean {
  const start = bytes.toString("latin1", 0, 4096);
  return MARSHAL_REGISTRY.test(start) || JSON_REGISTRY.test(start);
}

/** How far either Logstash plugin had read each blob. */
export function parseRegistry(bytes: Buffer, where: string, cure = CURE): Map<string, number> {
  try {
    const registry = bytes[0] === MARSHAL_VERSION ? marshalLoad(bytes) : parseJson(decodeTextFile(bytes, "the file"));
    if (!isMap(registry)) throw new Error("it is not a hash of blobs");
    const offsets = new Map<string, number>();
    for (const [name, entry] of Object.entries(registry)) {
      if (!isMap(entry) || typeof entry.offset !== "number") throw new Error(`"${name}" has no offset`);
      offsets.set(name, entry.offset);
    }
    return offsets;
  } catch (error) {
    throw new LogflumeError(
      "state",
      `Logstash's registry ${where} cannot be read: ${messageOf(error)}. Nothing was read. Restore it, or ${cure}.`,
    );
  }
}

function localRegistry(path: string, pipeline: string): string | undefined {
  const candidates = statSync(path, { throwIfNoEntry: false })?.isDirectory()
    ? [join(path, pipeline), join(path, "main")]
    : [path];
  return candidates.find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
}

/** azureblob's offsets stop before a blob's tail. Left so, every finished blob would be downloaded once more. */
async function coverTails(offsets: Map<string, number>, container: Container, settings: Settings): Promise<void> {
  const tailBytes = settings.azureblob?.tailBytes ?? 0;
  if (tailBytes <= 0) return;
  for await (const { blobs } of container.pages(settings.prefix ?? "")) {
    for (const { name, size } of blobs) {
      const offset = offsets.get(name) ?? 0;
      if (offset > 0 && offset < size && offset + tailBytes >= size) offsets.set(name, size);
    }
  }
}

/** Offsets by the blobs' names, or `present` for the size that each blob has now. */
export type Imported = Map<string, number> | "present";

/** The offsets in Logstash's registry, or what the settings say if there is no registry. */
export async function loadRegistry(container: Container, settings: Settings, context: Context): Promise<Imported> {
  const { registry_path, registry_local_path, azureblob } = settings;
  const imported = async (bytes: Buffer, registry: string): Promise<Imported> => {
    const offsets = parseRegistry(bytes, registry, azureblob && 'set registry_path => "" to start without it');
    context.log.info("importing Logstash's registry", { registry, blobs: offsets.size });
    await coverTails(offsets, container, settings);
    return offsets;
  };
  const file = registry_local_path && localRegistry(context.resolvePath(registry_local_path), context.pipeline);
  if (file) return imported(readBytes(file), file);
  const blob = registry_path ? await container.inspect(registry_path) : undefined;
  if (blob)
    return imported((await container.download(blob.name, 0, blob.size)).bytes, `${container.path}/${blob.name}`);
  if (azureblob?.skipsWithoutRegistry) {
    context.log.warn(
      'there is no registry to import, so registry_create_policy => "resume" skips what the container holds now',
      { registry_path },
    );
    return "present";
  }
  if (registry_local_path || azureblob) {
    const registry = registry_local_path ?? registry_path;
    context.log.warn("there is no registry to import, so every blob is read from its start", { registry });
  }
  return new Map();
}
