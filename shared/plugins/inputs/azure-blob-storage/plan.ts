import { crc32 } from "node:zlib";
import type { Plan, Settlement } from "../../../core/pipeline/input.ts";
import { START } from "../../../engines/framing/rules.ts";
import type { Baseline } from "./baseline.ts";
import { joinSums, type Sum } from "./checksum.ts";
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
import { divide } from "./slicing.ts";
import type { Source } from "./source.ts";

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

export async function plan(
  source: Source,
  baseline: Baseline,
  name: string,
  stored: Cursor | undefined,
  cut = divide,
): Promise<Plan<Cursor, Slice>> {
  checkCursor(name, stored);
  const blob = source.accepts(name) ? await source.container.inspect(name) : undefined;
  if (!blob) {
    if (!stored || !source.accepts(name)) return IDLE;
    if (stored.status !== "done") source.log.warn("a blob was deleted before all of it was read", { blob: name });
    return { ...IDLE, cursor: null };
  }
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
  const ranges = await cut(source, blob, place);
  return {
    slices: ranges.map((range) => ({ ...range, ...common, isFinal, isAppendBlob: blob.type === "AppendBlob" })),
    cursor: isReplaced ? rewound(common.epoch, common.version) : undefined,
    bytesBehind: unreadBytes(blob, place),
  };
}

/** Moves the cursor through the slices that were delivered, up to the first that was not. */
export function settle(
  source: Source,
  name: string,
  outcomes: readonly { slice: Slice; result: Result | undefined }[],
): Settlement<Cursor> {
  let cursor: Cursor | undefined;
  let count = 0;
  let sum = outcomes[0]?.slice.place.offset === 0 ? ([0, 0] as Sum) : outcomes[0]?.slice.place.sum;
  for (const { slice, result } of outcomes) {
    if (result === undefined) break;
    if (result === "replaced") {
      reportReplaced(source, name);
      cursor = rewound(slice.epoch, slice.version);
      break;
    }
    sum = sum && result.place.sum && joinSums(sum, result.place.sum);
    // A slice that format 1 ran has no sum of its own.
    if (sum?.[0] !== result.place.offset) sum = undefined;
    cursor = {
      ...result.place,
      sum,
      framing: slice.framing,
      epoch: slice.epoch,
      version: slice.version,
      status: result.status,
    };
    count++;
  }
  return { cursor, covered: outcomes.map((_, index) => index < count), more: !cursor || cursor.status === "reading" };
}

/** The room that a blob needs in a group. No group has room for more than one slice. */
export const roomFor = ({ sliceBytes }: Source, bytes: number): number =>
  bytes > sliceBytes * 1.5 ? Number.MAX_SAFE_INTEGER : bytes;

/** Plans a blob from one download, which also holds what there is to read. Gives the source that has those bytes at hand. */
export async function planFetched(
  source: Source,
  baseline: Baseline,
  name: string,
  stored: Cursor | undefined,
  mostBytes: number,
): Promise<{ needsBytes: number } | { plan: Plan<Cursor, Slice>; fetched: Source }> {
  checkCursor(name, stored);
  const startOf = (place?: Place): number => (!place || place.gzip ? 0 : place.offset - (place.behind?.[0] ?? 0));
  const [cursor, most] = [baseline.current(stored), Math.min(mostBytes, source.sliceBytes * 1.5)];
  // One that waits for the end of a record has seldom changed, and its bytes would come again at each look.
  const container =
    source.accepts(name) && cursor?.status !== "waiting"
      ? await source.container.fetch(name, startOf(cursor), most)
      : source.container;
  const fetched = { ...source, container };
  // Slices are for an orchestration of the blob's own, which plans them itself.
  const planned = await plan(fetched, baseline, name, stored, async (_source, { size }, place) => [
    { place, until: size, isExact: false },
  ]);
  const [slice] = planned.slices;
  const bytes = slice ? slice.until - startOf(slice.place) : 0;
  return bytes > most ? { needsBytes: roomFor(source, bytes) } : { plan: planned, fetched };
}
