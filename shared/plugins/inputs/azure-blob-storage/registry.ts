import { statSync } from "node:fs";
import { join } from "node:path";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { readBytes } from "../../../support/text-file.ts";
import type { Container } from "./container.ts";
import { readMarshal } from "./marshal.ts";
import type { Context, Settings } from "./settings.ts";

/** How far Logstash had read each blob. */
export function parseRegistry(bytes: Buffer, where: string): Map<string, number> {
  try {
    const registry = readMarshal(bytes);
    if (!(registry instanceof Map)) throw new Error("it is not a hash of blobs");
    const offsets = new Map<string, number>();
    for (const [name, entry] of registry) {
      const offset = entry instanceof Map ? entry.get("offset") : undefined;
      if (typeof name !== "string" || typeof offset !== "number") throw new Error(`"${name}" has no offset`);
      offsets.set(name, offset);
    }
    return offsets;
  } catch (error) {
    throw new LogflumeError(
      "state",
      `Logstash's registry ${where} cannot be read: ${messageOf(error)}. Nothing was read. Restore it, or set registry_create_policy to start_over or start_fresh.`,
    );
  }
}

function localRegistry(path: string, pipeline: string): string | undefined {
  const candidates = statSync(path, { throwIfNoEntry: false })?.isDirectory()
    ? [join(path, pipeline), join(path, "main")]
    : [path];
  return candidates.find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
}

/** The offsets in Logstash's registry; none if there is no registry. */
export async function loadRegistry(
  container: Container,
  { registry_path, registry_local_path }: Settings,
  context: Context,
): Promise<Map<string, number>> {
  const imported = (bytes: Buffer, registry: string): Map<string, number> => {
    const offsets = parseRegistry(bytes, registry);
    context.log.info("importing Logstash's registry", { registry, blobs: offsets.size });
    return offsets;
  };
  const file = registry_local_path && localRegistry(context.resolvePath(registry_local_path), context.pipeline);
  if (file) return imported(readBytes(file), file);
  const blob = registry_path ? await container.inspect(registry_path) : undefined;
  if (blob)
    return imported((await container.download(blob.name, 0, blob.size)).bytes, `${container.path}/${blob.name}`);
  if (registry_local_path)
    context.log.warn("there is no registry to import, so every blob is read from its start", { registry_local_path });
  return new Map();
}
