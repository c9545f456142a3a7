import { createGunzip } from "node:zlib";
import { codeOf, LogflumeError, messageOf } from "../../support/errors.ts";

const MAX_INFLATED_BYTES = 2 ** 30;
/** Inflates to no more than about 16 MB. */
const PIECE_BYTES = 16_384;

export const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** Compressed data that cannot be read to its end. All before the fault has been given. */
export class GzipFault extends LogflumeError {
  /** The data stops early, so more of it may yet be written. */
  readonly isCutShort: boolean;

  constructor(kind: "malformed" | "too_large", message: string, isCutShort = false) {
    super(kind, message);
    this.isCutShort = isCutShort;
  }
}

/** Inflates one or more gzip members. It feeds zlib by hand, because a piped stream drops what it holds at an error. */
export async function* inflate(
  compressed: AsyncIterable<Buffer> | Iterable<Buffer>,
  limit = MAX_INFLATED_BYTES,
): AsyncGenerator<Buffer> {
  const ready: Buffer[] = [];
  let [total, failure]: [number, unknown] = [0, undefined];
  let wake = (): void => {};
  const gunzip = createGunzip({ chunkSize: 65_536 })
    .on("data", (chunk: Buffer) => ready.push(chunk))
    .on("error", (error) => {
      failure = error;
    })
    .on("close", () => wake());
  async function* feed(piece: Buffer | undefined): AsyncGenerator<Buffer> {
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (gunzip.closed) resolve();
      else if (piece) gunzip.write(piece, (error) => error || resolve());
      else gunzip.end();
    });
    for (const chunk of ready.splice(0)) {
      total += chunk.length;
      if (total > limit) throw new GzipFault("too_large", `the gzip data inflates to over the limit of ${limit} bytes`);
      yield chunk;
    }
    if (!failure) return;
    throw new GzipFault(
      "malformed",
      `the gzip data is damaged: ${messageOf(failure)}`,
      codeOf(failure) === "Z_BUF_ERROR",
    );
  }
  try {
    for await (const chunk of compressed)
      for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield* feed(chunk.subarray(at, at + PIECE_BYTES));
    yield* feed(undefined);
  } finally {
    gunzip.destroy();
  }
}

/** The chunks as they are, or inflated if they start as gzip does. */
export async function* inflateIfGzip(chunks: AsyncIterable<Buffer>, limit?: number): AsyncGenerator<Buffer> {
  const iterator = chunks[Symbol.asyncIterator]();
  const rest = { [Symbol.asyncIterator]: () => iterator };
  let head = Buffer.alloc(0);
  while (head.length === 0 || (head.length === 1 && head[0] === 0x1f)) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* rest;
  }
  yield* isGzip(head) ? inflate(all(), limit) : all();
}
