import { randomUUID } from "node:crypto";
import type { Rows } from "../../../core/pipeline/cursor-store.ts";
import { digest } from "../../../support/digest.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { lazy, memoize } from "../../../support/lazy.ts";
import type { BlobInfo } from "./container.ts";
import type { Cursor } from "./cursor.ts";
import { type Layout, listLive } from "./live.ts";
import type { Imported } from "./registry.ts";
import type { Settings } from "./settings.ts";
import type { Source } from "./source.ts";

const START_NOTE = "start";
export const SHARD_NOTES = "baseline/";
const BLOBS_PER_SHARD = 2000;
/** `start_fresh` notes the sizes of the live blobs and of this many pages of undated ones. It knows the rest by their dates. */
const FRESH_PAGES = 40;
const PROGRESS_MS = 5000;

type Policy = Settings["registry_create_policy"];
/** Offsets by the hash of the blob's name, and `atMs`, which tells `tidy` when the row was written. */
type Shard = Record<string, number>;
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
type Offsets = { offsets: Map<string, number>; skipsOlder?: boolean };

const keyOf = (name: string): string => digest(name).slice(0, 16);
const shardOf = (key: string, shards: number): number => Number.parseInt(key.slice(0, 8), 16) % shards;
const shardName = (id: string, shard: number): string => `${SHARD_NOTES}${id}/${shard}`;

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

  /** How many of the blob's bytes count as read already. */
  async offsetOf(blob: BlobInfo): Promise<number> {
    const start = this.#start;
    if (!start || blob.createdMs > start.atMs) return 0;
    const isBeyond = start.policy === "start_fresh" && !blob.name.startsWith(start.prefix ?? "");
    if ((start.skipsOlder || isBeyond) && blob.modifiedMs < start.atMs) return blob.size;
    if (start.shards === 0) return 0;
    const key = keyOf(blob.name);
    const offset = (await this.#shard(shardOf(key, start.shards))())[key] ?? 0;
    // One that has been written since, and is no longer, has other content.
    return offset > blob.size || (offset === blob.size && blob.modifiedMs > start.atMs + (start.listingMs ?? Infinity))
      ? 0
      : offset;
  }
}

async function presentSizes(source: Source): Promise<Offsets> {
  const offsets = new Map<string, number>();
  const layout: Layout = {};
  let loggedMs = Date.now();
  const note = (blobs: readonly BlobInfo[]): void => {
    for (const { name, size } of blobs) if (!offsets.has(keyOf(name))) offsets.set(keyOf(name), size);
    if (Date.now() - loggedMs < PROGRESS_MS) return;
    source.log.info("start_fresh is noting the sizes of the blobs", { blobs: offsets.size });
    loggedMs = Date.now();
  };
  for await (const blobs of listLive(source, layout)) note(blobs);
  // Blobs that are named for an old hour do not grow, and the live ones must not wait for them to be listed.
  let pagesLeft = layout.roots?.length ? 1 : FRESH_PAGES;
  for await (const { blobs, next } of source.container.pages(source.prefix, source.pageSize)) {
    note(blobs);
    if (--pagesLeft === 0 && next !== undefined) return { offsets, skipsOlder: true };
  }
  return { offsets };
}

async function store(
  notes: Rows,
  { offsets, skipsOlder }: Offsets,
): Promise<Pick<Start, "id" | "shards" | "skipsOlder">> {
  const id = randomUUID();
  const shards = Array.from({ length: Math.ceil(offsets.size / BLOBS_PER_SHARD) }, (): Shard => ({ atMs: Date.now() }));
  for (const [key, offset] of offsets) (shards[shardOf(key, shards.length)] as Shard)[key] = offset;
  for (const [index, shard] of shards.entries()) await notes.put(shardName(id, index), shard, undefined);
  return { id, shards: shards.length, skipsOlder };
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
    const from = policy === "resume" ? await loadRegistry() : policy === "start_fresh" ? "present" : [];
    const offsets =
      from === "present"
        ? await presentSizes(source)
        : { offsets: new Map([...from].map(([name, offset]) => [keyOf(name), offset])) };
    const written = await store(notes, offsets);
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
