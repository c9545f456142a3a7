import type { Plan, Settlement } from "../../../core/pipeline/input.ts";
import { START } from "../../../engines/framing/rules.ts";
import type { Baseline } from "./baseline.ts";
import type { BlobInfo } from "./container.ts";
import {
  bears,
  type Cursor,
  checkCursor,
  type Mark,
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

/** Whether a blob that has changed still holds what the cursor has passed. */
async function continues({ container, sliceBytes }: Source, blob: BlobInfo, cursor: Cursor): Promise<boolean> {
  const { version, offset, gzip } = cursor;
  if (blob.size < (gzip ? version.size : Math.max(offset, cursor.skipTo ?? 0))) return false;
  if (blob.size === version.size && blob.md5 && version.md5 && blob.md5 !== version.md5) return false;
  const growsInPlace = blob.type === "AppendBlob" || (cursor.state.flows && !blob.md5);
  const hasGrown = growsInPlace && blob.size > version.size && blob.createdMs === version.createdMs;
  // In an ordinary minute the one slice checks the bytes behind the offset, in the request that it makes anyway.
  if (hasGrown && blob.size - offset <= sliceBytes) return true;
  const holds = async (mark: Mark | undefined, end: number): Promise<boolean> =>
    !mark || bears((await container.download(blob.name, end - mark[0], end)).bytes, mark);
  return (await holds(cursor.head, cursor.head?.[0] ?? 0)) && (gzip || (await holds(cursor.behind, offset)));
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

  const common = { epoch: cursor?.epoch ?? baseline.epoch, version: versionOf(blob) };
  const isReplaced = cursor && !isUnchanged && !(await continues(source, blob, cursor));
  if (isReplaced) reportReplaced(source, name);
  const place: Place = cursor && !isReplaced ? placeOf(cursor) : { ...START, skipTo: skipTo || undefined };
  if (place.offset === blob.size && !place.gzip) return { ...IDLE, cursor: { ...place, ...common, status: "done" } };
  const ranges = await divide(source, blob, place);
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
  let [count, more] = [0, true];
  for (const { slice, result } of outcomes) {
    if (result === undefined) break;
    if (result === "replaced") {
      reportReplaced(source, name);
      cursor = rewound(slice.epoch, slice.version);
      break;
    }
    cursor = { ...result.place, epoch: slice.epoch, version: slice.version, status: result.status };
    count++;
    // A commit during this round raised a trigger that found it running. An append raises none, and waits for a sweep.
    more = result.status === "reading" || !slice.isAppendBlob;
  }
  return { cursor, covered: outcomes.map((_, index) => index < count), more };
}
