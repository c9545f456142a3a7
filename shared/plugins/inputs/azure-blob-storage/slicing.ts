import { boundaryFinder } from "../../../engines/framing/boundaries.ts";
import type { BlobInfo } from "./container.ts";
import { markOf, type Place } from "./cursor.ts";
import type { Source } from "./source.ts";

const SLICES_PER_ROUND = 16;
/** A boundary is looked for in this many bytes, then in more. Together they are a sixteenth of a slice. */
const PROBE_BYTES = [2048, 30_720, 229_376];
const MARK_BYTES = 32;

export type Range = { place: Place; until: number; isExact: boolean };

/** The first sure boundary near `aim`. Undefined if there is none, or the blob has changed since it was inspected. */
async function probe(
  { container }: Source,
  blob: BlobInfo,
  aim: number,
  find: (bytes: Buffer) => number,
): Promise<Pick<Place, "offset" | "behind"> | undefined> {
  // The search starts a byte early, to find a boundary that is exactly at `aim`.
  const from = Math.max(0, aim - 1 - MARK_BYTES);
  let window = Buffer.alloc(0);
  for (const length of PROBE_BYTES) {
    const start = from + window.length;
    const { bytes, etag } = await container.download(blob.name, start, Math.min(blob.size, start + length));
    if (etag !== blob.etag) return undefined;
    window = Buffer.concat([window, bytes]);
    const found = MARK_BYTES + find(window.subarray(MARK_BYTES));
    if (found > MARK_BYTES) return { offset: from + found, behind: markOf(window.subarray(found - MARK_BYTES, found)) };
  }
  return undefined;
}

/** Divides the next stretch of a blob. It has several ranges only where the boundaries between them are verified. */
export async function divide(source: Source, blob: BlobInfo, place: Place): Promise<Range[]> {
  const { sliceBytes } = source;
  const openRange = (from: Place): Range => {
    const until = blob.size - from.offset > sliceBytes * 1.5 ? from.offset + sliceBytes : blob.size;
    return { place: from, until, isExact: false };
  };
  const count = Math.min(SLICES_PER_ROUND, Math.round((blob.size - place.offset) / sliceBytes));
  // The first slice of a blob runs alone, as it finds the encoding and the layout.
  const canDivide = count > 1 && place.offset > 0 && !place.gzip;
  const find = canDivide && boundaryFinder(source.formatOf(blob.name).rules.decoder, place.state);
  if (!find) return [openRange(place)];

  // Azure's flow log blocks hold whole records, so their ends are the places to look first.
  const blockEnds =
    place.state.flows && blob.type === "BlockBlob"
      ? (await source.container.blocks(blob.name)).map(({ end }) => end)
      : [];
  const aims = Array.from({ length: count - 1 }, (_, index) => {
    const target = place.offset + (index + 1) * sliceBytes;
    return blockEnds.find((end) => Math.abs(end - target) < sliceBytes / 2) ?? target;
  });
  const ranges: Range[] = [];
  let from = place;
  for (const found of await Promise.all(aims.map((aim) => probe(source, blob, aim, find)))) {
    if (!found) break;
    if (found.offset <= from.offset || found.offset >= blob.size) continue;
    ranges.push({ place: from, until: found.offset, isExact: true });
    from = { ...place, ...found };
  }
  return [...ranges, openRange(from)];
}
