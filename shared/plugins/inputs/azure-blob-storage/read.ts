import { crc32 } from "node:zlib";
import type { Batch } from "../../../core/pipeline/batch.ts";
import type { SliceEnd } from "../../../core/pipeline/input.ts";
import { BEHIND_BYTES, Framer } from "../../../engines/framing/framer.ts";
import { GzipFault, inflate, isGzip } from "../../../engines/framing/gzip.ts";
import { MAX_RECORD_BYTES, type Rules, START } from "../../../engines/framing/rules.ts";
import { Batcher } from "./batches.ts";
import { BlobBytes, Replaced } from "./blob-bytes.ts";
import { Summer } from "./checksum.ts";
import { bears, markOf, type Place, type Result, type Slice, type Status } from "./cursor.ts";
import { startsAsRegistry } from "./registry.ts";
import { endOfSentList } from "./sent-list.ts";
import type { Source } from "./source.ts";

/** Records are cut from this much at a time, so that few are in memory at once. */
const PIECE_BYTES = 2 ** 18;
/** A quiet interface adds only some 500 bytes a minute, and the overlap must stay small beside that. */
const FLOW_MARK_BYTES = 32;

/** Gzip is inflated from its start for each slice. Slices that grow with the offset keep that to nine times the blob. */
const GZIP_SLICE_SHARE = 1 / 8;

/** A slice whose records take longer than this to deliver ends early, which bounds its task in time. */
const SLICE_MS = 60_000;

type Reading<End = Status> = AsyncGenerator<Batch, End, void>;

/** A blob that is built from blocks can gain records before its end. One that was uploaded whole may be seen to have. */
const growsInPlace = ({ isAppendBlob, version, place }: Slice): boolean =>
  !(isAppendBlob || version.md5) || Boolean(place.sent || place.skipTo) || version.size > MAX_RECORD_BYTES;

class SliceReader {
  readonly bytes: BlobBytes;
  readonly #source: Source;
  readonly #name: string;
  readonly #slice: Slice;
  readonly #batcher: Batcher;
  readonly #rules: Rules;
  readonly #framer: Framer;
  readonly #summer: Summer;
  #place: Place;
  #endMs: number | undefined;

  constructor(source: Source, name: string, slice: Slice) {
    const { place, version } = slice;
    const format = source.formatOf(name);
    const [offset, behind] = place.gzip ? [0, undefined] : [place.offset, place.behind];
    this.bytes = new BlobBytes(source.container, name, version, offset, behind);
    this.#source = source;
    this.#name = name;
    this.#slice = slice;
    this.#place = place;
    this.#summer = new Summer([place.offset, (place.offset > 0 && place.sum?.[1]) || 0]);
    this.#batcher = new Batcher(`${source.container.path}/${name}`, format, place);
    this.#rules = { ...format.rules, growsInPlace: growsInPlace(slice) };
    this.#framer = new Framer(this.#rules, { from: { offset: place.offset, state: place.state }, keepsBytes: true });
  }

  async *read(): Reading<Result> {
    const { place, until } = this.#slice;
    const sentLine = place.offset === 0 && this.#rules.decoder.holdsJson && !place.gzip ? place.sent : undefined;
    const firstEnd = place.gzip ? this.#source.sliceBytes : Math.max(until, sentLine ? MAX_RECORD_BYTES : 0);
    const first = await this.bytes.readTo(firstEnd);
    if (sentLine) this.#batcher.skipTo = endOfSentList(this.#batcher.source, this.#rules, first, sentLine);
    if (place.offset === 0 && startsAsRegistry(first)) {
      this.#source.log.info("skipped a Logstash registry", { blob: this.#name });
      return { status: "done", place: START };
    }
    const gzip = (place.offset === 0 || place.gzip) && isGzip(first);
    if (place.gzip && !gzip && place.offset > 0) throw new Replaced();
    const start = Buffer.from(first.subarray(0, BEHIND_BYTES));
    this.#framer.behind = this.bytes.overlap;
    const status = gzip ? yield* this.#readGzip(first) : yield* this.#readPlain(first);
    yield* this.#batcher.flush();

    const { position, behind } = this.#framer;
    const head = place.offset > 0 ? place.head : markOf(gzip ? start : start.subarray(0, position.offset));
    // What was skipped in a later version than the planned one is checked by the next plan.
    const skipTo =
      this.#batcher.skipTo > (this.bytes.hasChanged ? 0 : position.offset) ? this.#batcher.skipTo : undefined;
    const mark = markOf(position.state.flows ? behind.subarray(-FLOW_MARK_BYTES) : behind);
    return {
      status,
      place: {
        ...this.#place,
        ...position,
        behind: mark,
        head,
        // A cursor of format 1 has none to carry on.
        sum: place.offset === 0 || place.sum ? this.#summer.sumTo(position.offset) : undefined,
        skipTo,
        gzip: gzip || undefined,
      },
    };
  }

  /** Returns false if the slice's time was up before the chunk's end. The time counts from its first record. */
  *#push(chunk: Buffer): Generator<Batch, boolean> {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      if (Date.now() > (this.#endMs ?? Number.POSITIVE_INFINITY)) return false;
      const piece = chunk.subarray(at, at + PIECE_BYTES);
      yield* this.#batcher.add(this.#framer.push(piece));
      this.#summer.add(piece, this.#framer.position.offset);
      if (this.#framer.position.offset > this.#slice.place.offset) this.#endMs ??= Date.now() + SLICE_MS;
    }
    return true;
  }

  /** Deals with whatever follows the last whole record of the blob. */
  *#finish(isFinal: boolean): Generator<Batch, Status> {
    yield* this.#batcher.add(this.#framer.flush("open"));
    const { position, behind } = this.#framer;
    const rest = this.#framer.flush("end");
    if (isFinal && !this.bytes.hasChanged) {
      yield* this.#batcher.add(rest);
      this.#place = { ...this.#place, sent: rest.length > 0 ? this.#batcher.lastKey : undefined };
      return "done";
    }
    this.#framer.position = position;
    this.#framer.behind = behind;
    if (!rest.some((frame) => this.#batcher.isNew(frame))) return "done";
    const details = { blob: this.#name, offset: position.offset, quietSeconds: this.#source.quietMs / 1000 };
    this.#source.log.info(
      "the blob's last record has no end yet; it is read when it has, or the blob is quiet",
      details,
    );
    return "waiting";
  }

  async *#readPlain(first: Buffer): Reading {
    const { isFinal } = this.#slice;
    if (!(yield* this.#push(first))) return "reading";
    // Reads on in small steps to the end of the record under way, which the next slice would else download again.
    const reached = this.#framer.position.offset;
    while (!this.bytes.isAtEnd && this.#framer.position.offset === reached) {
      const step = Math.ceil(Math.max(this.#source.sliceBytes / 64, (this.bytes.offset - reached) / 4));
      if (!(yield* this.#push(await this.bytes.readTo(this.bytes.offset + step)))) return "reading";
    }
    return this.bytes.isAtEnd ? yield* this.#finish(isFinal) : "reading";
  }

  async *#compressed(first: Buffer): AsyncGenerator<Buffer> {
    yield first;
    while (!this.bytes.isAtEnd) yield await this.bytes.readTo(this.bytes.offset + this.#source.sliceBytes);
  }

  /** The inflated bytes from the slice's offset on. */
  async *#inflated(first: Buffer): AsyncGenerator<Buffer> {
    const { offset, behind, sum } = this.#slice.place;
    let [toSkip, crc] = [offset, 0];
    for await (const chunk of inflate(this.#compressed(first))) {
      const skipped = chunk.subarray(0, toSkip);
      toSkip -= skipped.length;
      if (skipped.length > 0) {
        const seen = Buffer.concat([this.#framer.behind, skipped.subarray(-BEHIND_BYTES)]);
        this.#framer.behind = seen.subarray(Math.max(0, seen.length - (behind?.[0] ?? 0)));
        crc = crc32(skipped, crc);
        if (toSkip === 0 && sum && crc !== sum[1]) throw new Replaced();
        if (toSkip === 0 && behind && !bears(this.#framer.behind, behind)) throw new Replaced();
      }
      if (toSkip === 0) yield chunk.subarray(skipped.length);
    }
    if (toSkip > 0) throw new Replaced();
  }

  async *#readGzip(first: Buffer): Reading {
    const { place, isFinal, isAppendBlob, version } = this.#slice;
    // What was there before logflume began is known only in compressed bytes.
    this.#batcher.skipTo = 0;
    const sliceBytes = Math.max(this.#source.sliceBytes, place.offset * GZIP_SLICE_SHARE);
    try {
      if (place.offset === 0) await refuseBomb(first);
      for await (const chunk of this.#inflated(first)) {
        const hasTime = yield* this.#push(chunk);
        if (!hasTime || this.#framer.position.offset - place.offset >= sliceBytes) return "reading";
      }
      return yield* this.#finish(isFinal || !isAppendBlob);
    } catch (error) {
      if (!(error instanceof GzipFault)) throw error;
      yield* this.#batcher.add(this.#framer.flush("open"));
      if (error.isCutShort && (!isFinal || this.bytes.hasChanged)) return "waiting";
      const { offset } = this.#framer.position;
      const fault = { kind: error.kind, reason: `${error.message}. The blob is not read past this place.` };
      yield* this.#batcher.add([{ offset, text: `gzip blob of ${version.size} bytes`, header: undefined, fault }]);
      return "done";
    }
  }
}

/** Throws if the start of a gzip blob alone is over the limit, before any time goes into its records. */
async function refuseBomb(first: Buffer): Promise<void> {
  try {
    for await (const _chunk of inflate([first]));
  } catch (error) {
    if (!(error instanceof GzipFault) || error.kind === "too_large") throw error;
  }
}

export async function* readSlice(source: Source, name: string, slice: Slice): Reading<SliceEnd<Result>> {
  const reader = new SliceReader(source, name, slice);
  try {
    return { result: yield* reader.read(), bytesRead: reader.bytes.bytesRead };
  } catch (error) {
    if (!(error instanceof Replaced)) throw error;
    return { result: "replaced", bytesRead: reader.bytes.bytesRead };
  }
}
