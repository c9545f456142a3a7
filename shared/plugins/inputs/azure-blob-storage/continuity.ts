/** Whether a blob that has changed still holds what was read or skipped. Unless that is known, it is read again. */
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { START } from "../../../engines/framing/rules.ts";
import { digest } from "../../../support/digest.ts";
import type { Baseline, Earlier } from "./baseline.ts";
import type { Sum } from "./checksum.ts";
import type { BlobInfo, Block } from "./container.ts";
import { bears, type Cursor, type Mark, type Place } from "./cursor.ts";
import type { Source } from "./source.ts";

/** Up to this, to download all that has been read is cheaper than to ask for the block list each time. */
const CHEAP_BYTES = 2 ** 14;
/** The bytes that close a list, which its writer moves. */
const CLOSING_BYTES = 64;

const fingerprint = (blocks: readonly Block[]): Mark => [
  blocks.length,
  digest(...blocks.map(({ name, end }) => `${name} ${end}`)).slice(0, 12),
];

/** A block blob of a writer that adds blocks, but for flow logs, which are known to. */
const showsBlocks = (blob: BlobInfo, { state, gzip }: Place): boolean =>
  blob.type === "BlockBlob" && !blob.md5 && !state.flows && !gzip && blob.size > CHEAP_BYTES;

export interface Continuity {
  /** Undefined if the blob must be read again. */
  readonly place: Place | undefined;
  /** To be kept with the blob's version. */
  readonly blocks: Mark | undefined;
}

async function* startOf({ container, sliceBytes }: Source, name: string, length: number): AsyncGenerator<Buffer> {
  for (let offset = 0; offset < length; ) {
    const { bytes } = await container.download(name, offset, Math.min(length, offset + sliceBytes));
    if (bytes.length === 0) return;
    offset += bytes.length;
    yield bytes;
  }
}

async function sumOf(source: Source, name: string, length: number): Promise<Sum> {
  let sum: Sum = [0, 0];
  for await (const bytes of startOf(source, name, length)) sum = [sum[0] + bytes.length, crc32(bytes, sum[1])];
  return sum;
}

/** The most bytes at the blob's end that can be those that close a list. */
function mostClosing(source: Source, name: string): number {
  const { framing, holdsJson } = source.formatOf(name).rules.decoder;
  return framing === "json" || holdsJson ? CLOSING_BYTES : 0;
}

/** Whether the blob's first `size` bytes have this MD5, once the bytes that close a list are put back where they were. */
async function startsWithMd5(source: Source, blob: BlobInfo, size: number, md5: string): Promise<boolean> {
  const movable = Math.min(size, mostClosing(source, blob.name));
  const fixed = createHash("md5");
  let last = Buffer.alloc(0);
  for await (const bytes of startOf(source, blob.name, size)) {
    const unhashed = Buffer.concat([last, bytes]);
    const cut = Math.max(0, unhashed.length - movable);
    fixed.update(unhashed.subarray(0, cut));
    last = unhashed.subarray(cut);
  }
  const endedWith = (closing: Buffer): boolean => {
    const end = Buffer.concat([last.subarray(0, last.length - closing.length), closing]);
    return fixed.copy().update(end).digest("base64").startsWith(md5);
  };
  if (endedWith(Buffer.alloc(0))) return true;
  const { bytes: end } = await source.container.download(blob.name, blob.size - movable, blob.size);
  return end.some((_, at) => /^\s*\]/.test(end.toString("latin1", at)) && endedWith(end.subarray(at)));
}

/** Whether a block ends where the earlier version did, or did but for the closing block. */
async function endsAtBlock(source: Source, name: string, { size, isRough }: Earlier): Promise<boolean> {
  const ends = (await source.container.blocks(name)).map(({ end }) => end);
  const lastBytes = (ends.at(-1) ?? 0) - (ends.at(-2) ?? 0);
  const closing = lastBytes <= mostClosing(source, name) ? lastBytes : 0;
  return ends.some((end) =>
    isRough ? end >= size - closing && end <= size + 1 : end === size || end === size - closing,
  );
}

/** Whether the blob has only grown. It is for bytes that were skipped, which have no sum as they were never downloaded. */
async function extendsEarlier(source: Source, blob: BlobInfo, earlier: Earlier): Promise<boolean> {
  const { size, md5, isRecreated } = earlier;
  if (blob.size < size) return false;
  if (blob.type === "AppendBlob" && !isRecreated) return true;
  if (md5) return blob.size === size && blob.md5 ? blob.md5.startsWith(md5) : startsWithMd5(source, blob, size, md5);
  if (isRecreated || blob.size === size) return false;
  // A writer that uploads it all again leaves no trace of the earlier version, and is taken at its word.
  return source.formatOf(blob.name).isRewritten || endsAtBlock(source, blob.name, earlier);
}

async function firstPlace(source: Source, blob: BlobInfo, baseline: Baseline): Promise<Place | undefined> {
  const { offset, changedFrom, isGone } = await baseline.passedOf(blob);
  if (isGone || (changedFrom && !(await extendsEarlier(source, blob, changedFrom)))) return undefined;
  return { ...START, skipTo: offset || undefined };
}

async function placeIn(
  source: Source,
  blob: BlobInfo,
  cursor: Cursor,
  blocks: readonly Block[],
): Promise<Place | undefined> {
  const { version, offset, gzip, sum } = cursor;
  if (blob.size < (gzip ? version.size : Math.max(offset, cursor.skipTo ?? 0))) return undefined;
  if (blob.size === version.size && blob.md5 && version.md5) return blob.md5 === version.md5 ? cursor : undefined;
  const keepsBlocks = version.blocks && fingerprint(blocks.slice(0, version.blocks[0]))[1] === version.blocks[1];
  const growsInPlace = blob.type === "AppendBlob" || (cursor.state.flows && !blob.md5) || keepsBlocks;
  const isRecreated = blob.createdMs !== version.createdMs;
  const hasGrown = growsInPlace && blob.size > version.size && !isRecreated;
  // The marks and the sum say nothing of the bytes that have yet to be skipped.
  if (cursor.skipTo && !hasGrown && !(await extendsEarlier(source, blob, { ...version, isRecreated })))
    return undefined;
  // In an ordinary minute the one slice checks the bytes behind the offset, in the request that it makes anyway.
  if (hasGrown && blob.size - offset <= source.sliceBytes) return cursor;
  const holds = async (mark: Mark | undefined, end: number): Promise<boolean> =>
    !mark || bears((await source.container.download(blob.name, end - mark[0], end)).bytes, mark);
  // Gzip is inflated from its start anyway, and its reader compares the sum.
  if (gzip || hasGrown || !sum) {
    if (!(await holds(cursor.head, cursor.head?.[0] ?? 0)) || !(gzip || (await holds(cursor.behind, offset))))
      return undefined;
    if (gzip || hasGrown) return cursor;
  }
  // A cursor of format 1 has only its marks to go by, and gets its sum here.
  const found = await sumOf(source, blob.name, offset);
  return !sum || (found[0] === sum[0] && found[1] === sum[1]) ? { ...cursor, sum: found } : undefined;
}

export async function checkContinuity(
  source: Source,
  blob: BlobInfo,
  cursor: Cursor | undefined,
  baseline: Baseline,
): Promise<Continuity> {
  if (cursor?.version.etag === blob.etag) return { place: cursor, blocks: cursor.version.blocks };
  // A blob that is seen for the first time may never change, so its blocks are asked for only once it has.
  if (!cursor) return { place: await firstPlace(source, blob, baseline), blocks: undefined };
  const listed = showsBlocks(blob, cursor) ? await source.container.blocks(blob.name) : [];
  const last = listed.filter(({ end }) => end <= blob.size);
  const isClosing = cursor.state.within && blob.size - (last.at(-2)?.end ?? 0) <= CLOSING_BYTES;
  const lasting = isClosing ? last.slice(0, -1) : last;
  return {
    place: await placeIn(source, blob, cursor, listed),
    blocks: lasting.length > 0 ? fingerprint(lasting) : undefined,
  };
}
