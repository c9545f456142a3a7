/** Whether a blob that has changed still holds what its cursor has passed. Unless that is known, it is read again. */
import { crc32 } from "node:zlib";
import { digest } from "../../../support/digest.ts";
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

async function sumOf({ container, sliceBytes }: Source, name: string, length: number): Promise<Sum> {
  let [offset, crc] = [0, 0];
  while (offset < length) {
    const { bytes } = await container.download(name, offset, Math.min(length, offset + sliceBytes));
    if (bytes.length === 0) break;
    [offset, crc] = [offset + bytes.length, crc32(bytes, crc)];
  }
  return [offset, crc];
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
  const hasGrown = growsInPlace && blob.size > version.size && blob.createdMs === version.createdMs;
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
  start: Place,
): Promise<Continuity> {
  if (cursor?.version.etag === blob.etag) return { place: cursor, blocks: cursor.version.blocks };
  // A blob that is seen for the first time may never change, so its blocks are asked for only once it has.
  if (!cursor) return { place: start, blocks: undefined };
  const listed = showsBlocks(blob, cursor) ? await source.container.blocks(blob.name) : [];
  const last = listed.filter(({ end }) => end <= blob.size);
  const isClosing = cursor.state.within && blob.size - (last.at(-2)?.end ?? 0) <= CLOSING_BYTES;
  const lasting = isClosing ? last.slice(0, -1) : last;
  return {
    place: await placeIn(source, blob, cursor, listed),
    blocks: lasting.length > 0 ? fingerprint(lasting) : undefined,
  };
}
