import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { Reader, Response } from "maxmind";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";
import { readBytes } from "../../../support/text-file.ts";

export type Metadata = Reader<Response>["metadata"];

const MARKER = Buffer.from("\xab\xcd\xefMaxMind.com", "latin1");
/** The format puts the metadata within this many bytes of the end. */
const TAIL_BYTES = 128 * 1024;

/** Opens a database, or the end of one of `size` bytes. Throws a `config` error that names the file and the cause. */
export function openReader(bytes: Buffer, name: string, size = bytes.length): Reader<Response> {
  const refusal = (cause: string): Error => new LogflumeError("config", `${name} is not a usable database: ${cause}`);
  if (!bytes.subarray(-TAIL_BYTES).includes(MARKER)) {
    throw refusal("it is cut short, compressed, or not in MaxMind's format. Give the unpacked .mmdb file.");
  }
  const maxmind = requirePackage<typeof import("maxmind")>("maxmind");
  try {
    const reader = new maxmind.Reader(bytes);
    if (reader.metadata.searchTreeSize < size) return reader;
  } catch (error) {
    throw refusal(`it is damaged (${messageOf(error)})`);
  }
  throw refusal("a part of it is missing");
}

function readTail(path: string): { tail: Buffer; size: number } {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const { size } = fstatSync(file);
    const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
    readSync(file, tail, 0, tail.length, size - tail.length);
    return { tail, size };
  } catch {
    // The common reader has the words for why a file cannot be read.
    const tail = readBytes(path);
    return { tail, size: tail.length };
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Checks a database without loading it. */
export function readMetadata(path: string): Metadata {
  const { tail, size } = readTail(path);
  // The reader walks from the first node as it opens. A node of zeros leads only to itself.
  return openReader(Buffer.concat([Buffer.alloc(8), tail]), path, size).metadata;
}
