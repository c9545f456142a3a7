import { constants, gunzipSync } from "node:zlib";
import type { Hour } from "../../../core/pipeline/input.ts";
import { isGzip } from "../../../engines/framing/gzip.ts";
import type { BlobInfo } from "./container.ts";
import { HOUR_MS, hourOf, rootKeyOf } from "./dated.ts";
import { listLive } from "./live.ts";
import { isUnreadable } from "./plan.ts";
import type { Source } from "./source.ts";

const SAMPLES = { blobs: 5, bytes: 2 ** 17 };
/** A flow tuple starts with its time and an address. */
const TUPLE = /"\d{10,13},[\da-f.:]+,/gi;

function inflated(start: Buffer): Buffer {
  try {
    return isGzip(start) ? gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }) : start;
  } catch {
    // Reading it will report the damage. Here it only counts as few events.
    return start;
  }
}

/** An undated blob may have been growing for months. */
const bytesAnHour = ({ name, size, createdMs, modifiedMs }: BlobInfo): number =>
  hourOf(name) === undefined ? Math.round((size * HOUR_MS) / Math.max(HOUR_MS, modifiedMs - createdMs)) : size;

/** What was written in the last full hour. Events are counted in the starts of a few blobs, and scaled by size. */
export async function lastHour(source: Source, nowMs: number): Promise<Hour> {
  const hourMs = nowMs - (nowMs % HOUR_MS) - HOUR_MS;
  const blobs: BlobInfo[] = [];
  for await (const listed of listLive(source, {}, nowMs))
    for (const blob of listed)
      if (source.accepts(blob.name) && blob.size > 0 && (hourOf(blob.name) ?? hourMs) === hourMs) blobs.push(blob);

  const sampled = { bytes: 0, tuples: 0, lines: 0 };
  const step = Math.ceil(blobs.length / SAMPLES.blobs);
  for (const { name, size } of blobs.filter((blob, index) => index % step === 0 && !isUnreadable(blob))) {
    const { bytes } = await source.container.download(name, 0, Math.min(size, SAMPLES.bytes));
    const text = inflated(bytes).toString("latin1");
    sampled.bytes += bytes.length;
    sampled.tuples += text.match(TUPLE)?.length ?? 0;
    sampled.lines += Math.max(text.match(/\n/g)?.length ?? 1, text.match(/"time"/g)?.length ?? 0);
  }
  const bytes = blobs.reduce((sum, blob) => sum + bytesAnHour(blob), 0);
  return {
    blobs: blobs.length,
    blockBlobs: blobs.filter(({ type }) => type === "BlockBlob").length,
    folders: new Set(blobs.map(({ name }) => rootKeyOf(name))).size,
    bytes,
    events: Math.round((bytes * (sampled.tuples || sampled.lines)) / Math.max(1, sampled.bytes)),
    isFlowLog: sampled.tuples > 0,
  };
}
