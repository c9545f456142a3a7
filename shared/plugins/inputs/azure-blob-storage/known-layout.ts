import { gunzipSync, gzipSync } from "node:zlib";
import type { Rows } from "../../../core/pipeline/cursor-store.ts";
import type { BlobInfo } from "./container.ts";
import { HOUR_MS } from "./dated.ts";
import { type Layout, listLive } from "./live.ts";
import type { Source } from "./source.ts";

const LAYOUT_NOTE = "layout";
/** A row holds half a million characters. */
const LONGEST_LAYOUT = 400_000;
/** The last hour's blobs still grow for its first minutes. After that they seldom do, and are listed less often. */
export const LAST_HOUR = { busyMs: 600_000, everyMs: 300_000 };

/** `roots` is gzipped JSON. */
type Known = { prefix: string; expiresMs: number; roots: string; lastHourMs: number };

/** `listLive` with a stored layout, because the instance that sweeps may start cold each minute. */
export async function* listLiveKnowing(
  source: Source,
  notes: Rows,
  { isSweep }: { isSweep: boolean },
): AsyncGenerator<BlobInfo[]> {
  const nowMs = Date.now();
  const stored = await notes.get<Known>(LAYOUT_NOTE);
  const known = stored?.value.prefix === source.prefix ? stored.value : undefined;
  const roots = known && JSON.parse(gunzipSync(Buffer.from(known.roots, "base64")).toString());
  const layout: Layout = { roots, expiresMs: known?.expiresMs };
  const isDue = Math.floor(nowMs / LAST_HOUR.everyMs) !== Math.floor((known?.lastHourMs ?? 0) / LAST_HOUR.everyMs);
  yield* listLive(source, layout, nowMs, !isSweep || isDue || nowMs % HOUR_MS < LAST_HOUR.busyMs);
  const { expiresMs } = layout;
  const hasNews = expiresMs !== known?.expiresMs || (isDue && Boolean(layout.roots?.length));
  if (!isSweep || expiresMs === undefined || !hasNews) return;
  const next = {
    prefix: source.prefix,
    expiresMs,
    lastHourMs: nowMs,
    roots: gzipSync(JSON.stringify(layout.roots)).toString("base64"),
  };
  if (next.roots.length < LONGEST_LAYOUT) await notes.put(LAYOUT_NOTE, next, stored?.etag);
}
