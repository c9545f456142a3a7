import { crc32 } from "node:zlib";
import type { Plan, Settlement } from "../../../core/pipeline/input.ts";
import { START } from "../../../engines/framing/rules.ts";
import type { Baseline } from "./baseline.ts";
import type { BlobInfo } from "./container.ts";
import { checkContinuity } from "./continuity.ts";
import {
  type Cursor,
  checkCursor,
  type Place,
  placeOf,
  type Result,
  rewound,
  type Slice,
  versionOf,
} from "./cursor.ts";
import type { Source } from "./source.ts";

/** What is fetched of a blob that is thought to have little, since it may have grown. */
const LEAST_FETCH_BYTES = 2 ** 20;

const IDLE = { slices: [], bytesBehind: 0 } as const;

/** Whether the blob is one that cannot be read as it is now. */
export const isUnreadable = (blob: BlobInfo): boolean => blob.isArchived || blob.type === "PageBlob";

export function reportUnreadable({ log, container }: Source, blob: BlobInfo): void {
  const message = blob.isArchived
    ? "skipped an archived blob; it will be read once it is rehydrated"
    : "skipped a page blob; only block and append blobs hold logs";
  log.warn(message, { container: container.path, blob: blob.name });
}

export const unreadBytes = (blob: BlobInfo, place: Place): number =>
  place.gzip ? blob.size : Math.max(0, blob.size - Math.max(place.offset, place.skipTo ?? 0));

function framingOf(source: Source, name: string): string {
  const { framing, delimiter, charset, quoting, readHeader } = source.formatOf(name).rules.decoder;
  return crc32(JSON.stringify([framing, delimiter, charset, quoting, Boolean(readHeader)])).toString(36);
}

function reportReplaced({ log, container }: Source, name: string): void {
  log.warn("a blob was replaced or truncated, and is read again from its start", {
    container: container.path,
    blob: name,
  });
}

/** A blob has one slice at a time, which ends at `reach` if the bytes up to there are at hand. */
async function planSlice(
  source: Source,
  baseline: Baseline,
  name: string,
  stored: Cursor | undefined,
  reach: number,
): Promise<Plan<Cursor, Slice>> {
  if (!source.accepts(name)) return IDLE;
  const blob = await source.container.inspect(name);
  // A blob is planned only when it is thought to have unread bytes.
  if (!blob) return { ...IDLE, cursor: null, isLost: true };
  const cursor = baseline.current(stored);
  const isUnchanged = cursor?.version.etag === blob.etag;
  if (isUnchanged && cursor.status === "done") return IDLE;
  const skipTo = cursor ? undefined : await baseline.offsetOf(blob);
  if (skipTo === blob.size) return IDLE;
  if (isUnreadable(blob)) {
    reportUnreadable(source, blob);
    return IDLE;
  }
  const isUploadedWhole = blob.type === "BlockBlob" && Boolean(blob.md5) && !source.formatOf(name).isRewritten;
  const isFinal = isUploadedWhole || blob.nowMs - blob.modifiedMs >= source.quietMs;
  if (isUnchanged && cursor.status === "waiting" && !isFinal)
    return { ...IDLE, bytesBehind: unreadBytes(blob, cursor) };

  const continued = await checkContinuity(source, blob, cursor, baseline);
  const common = {
    epoch: cursor?.epoch ?? baseline.epoch,
    framing: framingOf(source, name),
    version: { ...versionOf(blob), blocks: continued.blocks },
  };
  const isReplaced = !continued.place;
  if (isReplaced) reportReplaced(source, name);
  const reached = placeOf(continued.place ?? START);
  // After an edit of the codec, the blob is gone through again to learn its header and layout, as for an imported offset.
  const isReframed = (cursor?.framing ?? common.framing) !== common.framing && !reached.gzip;
  const place = isReframed ? { ...START, skipTo: Math.max(reached.offset, reached.skipTo ?? 0) || undefined } : reached;
  if (place.offset === blob.size && !place.gzip) return { ...IDLE, cursor: { ...place, ...common, status: "done" } };
  const isAtHand = reach > place.offset && reach - place.offset <= source.sliceBytes;
  const until = Math.min(blob.size, isAtHand ? reach : place.offset + source.sliceBytes);
  return {
    slices: [{ place, until, ...common, isFinal, isAppendBlob: blob.type === "AppendBlob" }],
    cursor: isReplaced ? rewound(common.epoch, common.version) : undefined,
    bytesBehind: unreadBytes(blob, place),
  };
}

/** Plans a blob from one download, which also holds what there is to read. Gives the source that has those bytes at hand. */
export async function plan(
  source: Source,
  baseline: Baseline,
  name: string,
  stored: Cursor | undefined,
  expectedBytes: number,
): Promise<{ plan: Plan<Cursor, Slice>; fetched: Source }> {
  checkCursor(name, stored);
  const cursor = baseline.current(stored);
  const offset = cursor && !cursor.gzip ? cursor.offset : 0;
  const from = offset && offset - (cursor?.behind?.[0] ?? 0);
  const to = offset + Math.min(source.sliceBytes, Math.max(LEAST_FETCH_BYTES, 2 * expectedBytes));
  // One that waits for the end of a record has seldom changed, and its bytes would come again at each look.
  const isWorthFetching = source.accepts(name) && cursor?.status !== "waiting";
  const fetched = isWorthFetching
    ? { ...source, container: await source.container.fetch(name, from, to - from) }
    : source;
  return { plan: await planSlice(fetched, baseline, name, stored, isWorthFetching ? to : 0), fetched };
}

/** The cursor after a slice. It has no result if it was not delivered. */
export function settle(source: Source, name: string, slice: Slice, result: Result | undefined): Settlement<Cursor> {
  const { framing, epoch, version } = slice;
  if (result === undefined) return { cursor: undefined, covered: [false], more: true };
  if (result === "replaced") {
    reportReplaced(source, name);
    return { cursor: rewound(epoch, version), covered: [false], more: true, bytesBehind: version.size };
  }
  const { place, status } = result;
  return {
    cursor: { ...place, framing, epoch, version, status },
    covered: [true],
    more: status === "reading",
    // Nothing tells how much more a gzip blob unpacks to.
    bytesBehind: place.gzip ? undefined : version.size - place.offset,
  };
}
