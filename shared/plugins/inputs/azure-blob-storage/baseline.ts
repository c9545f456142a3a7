import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Rows } from "../../../core/pipeline/cursor-store.ts";
import { digest } from "../../../support/digest.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { lazy, memoize } from "../../../support/lazy.ts";
import type { BlobInfo } from "./container.ts";
import type { Cursor } from "./cursor.ts";
import { HOUR_MS, hourOf } from "./dated.ts";
import { type Layout, listLive } from "./live.ts";
import type { Imported } from "./registry.ts";
import type { Settings } from "./settings.ts";
import type { Source } from "./source.ts";

const START_NOTE = "start";
export const SHARD_NOTES = "baseline/";
/** A blob takes up to 100 characters, and a row holds half a million. */
const BLOBS_PER_SHARD = 2000;
/** 72 bits. */
const MD5_CHARACTERS = 12;
/** The live blobs are noted, and this many pages of undated ones. The rest are known by their dates. */
const NOTED_PAGES = 40;
const PROGRESS_MS = 5000;

type Policy = Settings["registry_create_policy"];
/** A blob as it was listed when its offset was noted. `etag` is a CRC, and `md5` is cut short. */
type Noted = [size: number, etag: number] | [size: number, etag: number, md5: string];
/** Offsets by the hash of the blob's name, and `atMs`, which tells `tidy` when the row was written. */
type Shard = Record<string, number> & { noted?: Record<string, Noted> };
type Start = {
  policy: Policy;
  epoch: number;
  /** Names the rows that hold the offsets. */
  id: string;
  shards: number;
  /** When the offsets were true, by the service's clock. */
  atMs: number;
  /** How long after that the last offset was noted. Format 1 does not say. */
  listingMs?: number;
  /** What the offsets cover. Blobs that a later, shorter prefix adds are known only by their dates. */
  prefix?: string;
  /** Blobs that have not changed since then count as read, whether or not they have an offset. */
  skipsOlder?: boolean;
};
type Offsets = { offsets: Map<string, number>; noted: Map<string, Noted>; skipsOlder?: boolean };

/** What is known of an earlier version of a blob. */
export interface Earlier {
  readonly size: number;
  /** Its first characters are enough. */
  readonly md5?: string;
  /** Whether the blob has been deleted and made anew since. */
  readonly isRecreated: boolean;
  /** `size` is only an offset, which a registry may put before the closing bytes, or a byte short. */
  readonly isRough?: boolean;
}

/** The bytes that count as read. */
export interface Passed {
  readonly offset: number;
  /** The version that they were in, if the blob is no longer that. */
  readonly changedFrom?: Earlier;
  /** The blob has been seen to be shorter than the offset, so they are gone, however it grows. */
  readonly isGone?: boolean;
}

const keyOf = (name: string): string => digest(name).slice(0, 16);
const shardOf = (key: string, shards: number): number => Number.parseInt(key.slice(0, 8), 16) % shards;
const shardName = (id: string, shard: number): string => `${SHARD_NOTES}${id}/${shard}`;

function notedOf({ size, etag, md5 }: BlobInfo): Noted {
  return md5 ? [size, crc32(etag), md5.slice(0, MD5_CHARACTERS)] : [size, crc32(etag)];
}

function sinceNoted(blob: BlobInfo, [size, etag, md5]: Noted, isRecreated: boolean): Earlier | undefined {
  const isSame = blob.size === size && (crc32(blob.etag) === etag || (md5 !== undefined && blob.md5?.startsWith(md5)));
  return isSame ? undefined : { size, md5, isRecreated };
}

/** For an offset that an earlier release noted, or whose blob was not listed. */
function sinceStart(blob: BlobInfo, offset: number, start: Start, isRecreated: boolean): Earlier | undefined {
  // A blob that ends at its offset may have reached it while the offsets were being noted.
  const latestMs = start.atMs + (offset === blob.size ? (start.listingMs ?? HOUR_MS) : 0);
  return !isRecreated && blob.modifiedMs <= latestMs ? undefined : { size: offset, isRecreated, isRough: true };
}

/**
 * Where blobs without a cursor start: at Logstash's offsets, at their size when `start_fresh` took effect, or at 0.
 * It is written beside the cursors and switched on by one guarded row, so workers that race cannot undo each other.
 */
export class Baseline {
  readonly epoch: number;
  readonly #start: Start | undefined;
  readonly #shard: (shard: number) => () => Promise<Shard>;

  constructor(notes: Rows, start: Start | undefined) {
    this.epoch = start?.epoch ?? 0;
    this.#start = start;
    const load = async (shard: number): Promise<Shard> => {
      const stored = await notes.get<Shard>(shardName(start?.id ?? "", shard));
      if (!stored) throw new LogflumeError("state", "the stored starting offsets are missing. Nothing was changed.");
      return stored.value;
    };
    this.#shard = memoize((shard: number) => lazy(() => load(shard)), 256);
  }

  /** The baseline that is in force, without making one. */
  static async peek(notes: Rows): Promise<Baseline> {
    return new Baseline(notes, (await notes.get<Start>(START_NOTE))?.value);
  }

  /** The cursor, unless a later `start_over` or `start_fresh` has set it aside. */
  current(cursor: Cursor | undefined): Cursor | undefined {
    return cursor && cursor.epoch >= this.epoch ? cursor : undefined;
  }

  owns(note: string): boolean {
    return note.startsWith(`${SHARD_NOTES}${this.#start?.id}/`);
  }

  /** It asks nothing of the blob's account. `checkContinuity` finds out whether a changed blob still holds those bytes. */
  async passedOf(blob: BlobInfo): Promise<Passed> {
    const start = this.#start;
    if (!start) return { offset: 0 };
    const isNewer = blob.createdMs > start.atMs;
    const isBeyond = start.policy === "start_fresh" && !blob.name.startsWith(start.prefix ?? "");
    if (!isNewer && (start.skipsOlder || isBeyond) && blob.modifiedMs < start.atMs) return { offset: blob.size };
    // Most new blobs are named for a later hour, and need no row to show that they had no forerunner.
    if (start.shards === 0 || (isNewer && (hourOf(blob.name) ?? 0) > start.atMs)) return { offset: 0 };
    const key = keyOf(blob.name);
    const shard = await this.#shard(shardOf(key, start.shards))();
    const offset = shard[key] ?? 0;
    if (offset === 0) return { offset };
    const noted = shard.noted?.[key];
    if (offset > Math.min(blob.size, noted?.[0] ?? offset)) return { offset: 0, isGone: true };
    const changedFrom = noted ? sinceNoted(blob, noted, isNewer) : sinceStart(blob, offset, start, isNewer);
    return { offset, changedFrom };
  }

  /** How many of the blob's bytes count as read, as far as a listing tells. It is all of them only if that is sure. */
  async offsetOf(blob: BlobInfo): Promise<number> {
    const { offset, changedFrom } = await this.passedOf(blob);
    return !changedFrom || (!changedFrom.isRecreated && blob.size > changedFrom.size) ? offset : 0;
  }
}

/** Shows `note` the live blobs, then others within a limit. Returns whether that was all of them. */
async function listPresent(source: Source, note: (blob: BlobInfo) => void): Promise<boolean> {
  const layout: Layout = {};
  let count = 0;
  let loggedMs = Date.now();
  const noteAll = (blobs: readonly BlobInfo[]): void => {
    for (const blob of blobs) note(blob);
    count += blobs.length;
    if (Date.now() - loggedMs < PROGRESS_MS) return;
    source.log.info("noting the sizes of the blobs, before the first is read", { blobs: count });
    loggedMs = Date.now();
  };
  for await (const blobs of listLive(source, layout)) noteAll(blobs);
  // Blobs that are named for an old hour do not grow, and the live ones must not wait for them to be listed.
  let pagesLeft = layout.roots?.length ? 1 : NOTED_PAGES;
  for await (const { blobs, next } of source.container.pages(source.prefix, source.pageSize)) {
    noteAll(blobs);
    if (--pagesLeft === 0 && next !== undefined) return false;
  }
  return true;
}

/** The offsets, with what shows later whether their blobs have been replaced. */
async function noteOffsets(source: Source, from: Imported, atMs: number): Promise<Offsets> {
  const isFresh = from === "present";
  const offsets = new Map(isFresh ? [] : Array.from(from, ([name, offset]) => [keyOf(name), offset]));
  const noted = new Map<string, Noted>();
  if (!isFresh && offsets.size === 0) return { offsets, noted };
  const isComplete = await listPresent(source, (blob) => {
    const key = keyOf(blob.name);
    if (noted.has(key) || blob.createdMs > atMs) return;
    if (isFresh) offsets.set(key, blob.size);
    if (offsets.has(key)) noted.set(key, notedOf(blob));
  });
  return { offsets, noted, skipsOlder: (isFresh && !isComplete) || undefined };
}

async function store(
  notes: Rows,
  { offsets, noted, skipsOlder }: Offsets,
): Promise<Pick<Start, "id" | "shards" | "skipsOlder">> {
  const id = randomUUID();
  const shards = Math.ceil(offsets.size / BLOBS_PER_SHARD);
  const byShard = <T>(all: Map<string, T>): Map<number, [string, T][]> =>
    Map.groupBy(all, ([key]) => shardOf(key, shards));
  const offsetsIn = byShard(offsets);
  const notedIn = byShard(noted);
  for (let shard = 0; shard < shards; shard++) {
    const row = {
      ...Object.fromEntries(offsetsIn.get(shard) ?? []),
      noted: Object.fromEntries(notedIn.get(shard) ?? []),
      atMs: Date.now(),
    };
    await notes.put(shardName(id, shard), row, undefined);
  }
  return { id, shards, skipsOlder };
}

/** Applies `policy` if it is not the one that was applied last. `loadRegistry` is called only at the very first start. */
export async function openBaseline(
  source: Source,
  notes: Rows,
  policy: Policy,
  loadRegistry: () => Promise<Imported>,
): Promise<Baseline> {
  const stored = await notes.get<Start>(START_NOTE);
  if (stored?.value.policy === policy) return new Baseline(notes, stored.value);
  let start: Start;
  if (stored && policy === "resume") {
    start = { ...stored.value, policy };
  } else {
    const beganMs = Date.now();
    const atMs = (await source.container.list(source.prefix, undefined, { size: 1 })).nowMs;
    const from = policy === "resume" ? await loadRegistry() : policy === "start_fresh" ? "present" : new Map();
    const written = await store(notes, await noteOffsets(source, from, atMs));
    // The service tells the time in whole seconds.
    const listingMs = Math.floor((Date.now() - beganMs) / 1000) * 1000 + 1000;
    start = { ...written, policy, atMs, listingMs, prefix: source.prefix, epoch: stored ? stored.value.epoch + 1 : 0 };
  }
  if ((await notes.put(START_NOTE, start, stored?.etag)) === undefined) return Baseline.peek(notes);
  if (policy === "start_over") source.log.info("start_over has taken effect, and will not again at later starts");
  if (policy === "start_fresh") {
    source.log.warn(
      "start_fresh has taken effect: all that the blobs hold now is skipped. It will not again at later starts. If the pipeline was only renamed or copied, that includes what it had yet to read; start_over reads everything.",
      {
        unlisted: start.skipsOlder
          ? "some old blobs are known only by date, and are read whole if they change"
          : undefined,
      },
    );
  }
  return new Baseline(notes, start);
}
