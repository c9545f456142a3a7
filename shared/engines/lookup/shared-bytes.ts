import type { Source } from "./source.ts";

/** The last read of each source. Its bytes stay only as long as some table holds on to them. */
const reads = new Map<string, { version: string; bytes: Promise<Buffer> | WeakRef<Buffer> }>();

/** Reads a version of a source, so that filters which name the same database keep one copy of it in memory. */
export async function readShared(source: Source, version: string): Promise<Buffer> {
  const last = reads.get(source.name);
  const known = last?.version === version ? last.bytes : undefined;
  const shared = known instanceof WeakRef ? known.deref() : known;
  if (shared) return shared;
  const reading = source.read(version);
  reads.set(source.name, { version, bytes: reading });
  try {
    const bytes = await reading;
    reads.set(source.name, { version, bytes: new WeakRef(bytes) });
    return bytes;
  } catch (error) {
    reads.delete(source.name);
    throw error;
  }
}
