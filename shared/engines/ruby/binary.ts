import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { lazy } from "../../support/lazy.ts";

/** All the Ruby code of a thread shares this much. Left alone, a VM would take 4 GB, and the process with it. */
export const MEMORY_LIMIT_MB = 512;

const HEADER_BYTES = 8;
const MEMORY_SECTION = 5;
const PAGES_PER_MB = 16;

/** An unsigned LEB128 number, and where it ends. */
function numberAt(bytes: Buffer, start: number): { value: number; end: number } {
  let value = 0;
  for (let at = start; ; at++) {
    value += (bytes.readUInt8(at) & 0x7f) * 128 ** (at - start);
    if (bytes.readUInt8(at) < 0x80) return { value, end: at + 1 };
  }
}

/** A module that defines its own memory can only be given a maximum in its bytes. */
function withMemoryLimit(bytes: Buffer): Buffer {
  let start = HEADER_BYTES;
  let size = numberAt(bytes, start + 1);
  while (bytes[start] !== MEMORY_SECTION) {
    start = size.end + size.value;
    size = numberAt(bytes, start + 1);
  }
  // The section holds a count of one, a flag that says whether a maximum follows, and the initial size.
  const initial = bytes.subarray(size.end + 2, numberAt(bytes, size.end + 2).end);
  const pages = MEMORY_LIMIT_MB * PAGES_PER_MB;
  const body = [1, 1, ...initial, (pages & 0x7f) | 0x80, pages >> 7];
  const section = Buffer.of(MEMORY_SECTION, body.length, ...body);
  return Buffer.concat([bytes.subarray(0, start), section, bytes.subarray(size.end + size.value)]);
}

/** CRuby with its standard library, compiled once for each thread. */
export const rubyModule: () => Promise<WebAssembly.Module> = lazy(async () => {
  const path = createRequire(import.meta.url).resolve("@ruby/3.4-wasm-wasi/dist/ruby+stdlib.wasm");
  return WebAssembly.compile(withMemoryLimit(await readFile(path)));
});
