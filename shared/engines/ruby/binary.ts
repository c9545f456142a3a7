import { open } from "node:fs/promises";
import { createRequire } from "node:module";
import { lazy } from "../../support/lazy.ts";

/** All the Ruby code of a thread shares this much. Left alone, a VM would take 4 GB, and the process with it. */
export const MEMORY_LIMIT_MB = 512;

/** Left free before the file's bytes, so that their start can grow in place. */
const ROOM = 8;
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

/** A module that defines its own memory can only be given a maximum in its bytes. They start at `ROOM` in `whole`. */
function withMemoryLimit(whole: Buffer): Buffer {
  let start = ROOM + HEADER_BYTES;
  let size = numberAt(whole, start + 1);
  while (whole[start] !== MEMORY_SECTION) {
    start = size.end + size.value;
    size = numberAt(whole, start + 1);
  }
  // The section holds a count of one, a flag that says whether a maximum follows, and the initial size.
  const initial = whole.subarray(size.end + 2, numberAt(whole, size.end + 2).end);
  const pages = MEMORY_LIMIT_MB * PAGES_PER_MB;
  const body = [1, 1, ...initial, (pages & 0x7f) | 0x80, pages >> 7];
  const head = Buffer.concat([whole.subarray(ROOM, start), Buffer.of(MEMORY_SECTION, body.length, ...body)]);
  const module = whole.subarray(size.end + size.value - head.length);
  head.copy(module);
  return module;
}

/** CRuby with its standard library, compiled once for each thread. */
export const rubyModule: () => Promise<WebAssembly.Module> = lazy(async () => {
  const file = await open(createRequire(import.meta.url).resolve("@ruby/3.4-wasm-wasi/dist/ruby+stdlib.wasm"));
  try {
    const length = ROOM + (await file.stat()).size;
    // A resizable buffer can be given back at once, and is not malloc's. After freeing an ordinary one of this size,
    // glibc keeps what V8's compiler threads free too, which adds 45 MB.
    const memory = new ArrayBuffer(length, { maxByteLength: length });
    const whole = Buffer.from(memory, 0, length);
    for (let at = ROOM; at < length; ) {
      const { bytesRead } = await file.read(whole, at, length - at);
      if (bytesRead === 0) throw new Error("Ruby's file changed while it was read");
      at += bytesRead;
    }
    const compiling = WebAssembly.compile(withMemoryLimit(whole));
    memory.resize(0);
    return compiling;
  } finally {
    await file.close();
  }
});
