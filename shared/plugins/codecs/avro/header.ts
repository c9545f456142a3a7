import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Type } from "avsc";
import { LogflumeError } from "../../../support/errors.ts";
import { memoize } from "../../../support/lazy.ts";
import { compileSchema, DatumReader } from "./datums.ts";

export const MAGIC = Buffer.from("Obj\x01");
export const SYNC_BYTES = 16;
/** It is stored with each blob's offset. That of Event Hubs Capture takes under 400. */
const LONGEST_LAYOUT = 12_000;
const METADATA = compileSchema({ type: "map", values: "bytes" });
const NOT_FOR_READING = new Set(["doc", "default", "aliases"]);

/** What a file's header says about its blocks. */
export interface Layout {
  readonly sync: Buffer;
  readonly compression: string;
  type(): Type;
}

/** Where the header at `at` ends, which may be past the bytes at hand. Throws if it is damaged. */
export function endOfHeader(bytes: Buffer, at: number): number {
  const reader = new DatumReader(bytes, at + MAGIC.length);
  reader.read(METADATA);
  return reader.at + SYNC_BYTES;
}

/** A whole header as short text for the cursor. Throws with the reason if it is not one. */
export function packLayout(header: Buffer): string {
  if (!header.subarray(0, MAGIC.length).equals(MAGIC))
    throw new Error("this is not an Avro container file. Choose another codec, or leave it out with path_filters");
  const metadata = new DatumReader(header, MAGIC.length).read<Record<string, Buffer | undefined>>(METADATA);
  const written = metadata["avro.schema"];
  if (!written || endOfHeader(header, 0) !== header.length) throw new Error("the header is damaged or cut short");
  const schema = JSON.parse(written.toString(), (key, value) => (NOT_FOR_READING.has(key) ? undefined : value));
  const parts = Buffer.from(JSON.stringify([metadata["avro.codec"]?.toString() ?? "null", schema]));
  const layout = Buffer.concat([header.subarray(-SYNC_BYTES), deflateRawSync(parts)]).toString("base64");
  if (layout.length > LONGEST_LAYOUT)
    throw new LogflumeError("too_large", `the schema takes over ${LONGEST_LAYOUT} characters when compressed`);
  return layout;
}

/** Files differ in their sync markers, but seldom in their schemas. */
const typeOf = memoize((schema: string) => compileSchema(JSON.parse(schema)), 100);

export const unpackLayout: (layout: string) => Layout = memoize((layout) => {
  const bytes = Buffer.from(layout, "base64");
  const [compression, schema] = JSON.parse(inflateRawSync(bytes.subarray(SYNC_BYTES)).toString());
  const text = JSON.stringify(schema);
  return { sync: bytes.subarray(0, SYNC_BYTES), compression, type: () => typeOf(text) };
}, 100);
