/** Cuts an Avro container file into blocks. avsc's stream for that reports no offsets, and stops at damage. */
import zlib from "node:zlib";
import { stringifyJson } from "../../../core/event/json.ts";
import {
  type Blocks,
  type Cut,
  type Cutter,
  type Ending,
  type FramingState,
  MAX_RECORD_BYTES,
  oversized,
  passOver,
} from "../../../engines/framing/rules.ts";
import { codeOf, LogflumeError, messageOf } from "../../../support/errors.ts";
import { requirePackage } from "../../../support/require.ts";
import { DatumReader, LONG, mostItems, toValue } from "./datums.ts";
import { endOfHeader, MAGIC, packLayout, SYNC_BYTES, unpackLayout } from "./header.ts";

const LONGEST_HEADER = 2 ** 20;
const INFLATED = { maxOutputLength: 4 * MAX_RECORD_BYTES };
const CHECKSUM_BYTES = 4;

function unsnap(bytes: Buffer): Buffer {
  const snappy = requirePackage<{ uncompress(bytes: Buffer, limit: number): Buffer }>("snappyjs");
  const data = snappy.uncompress(bytes.subarray(0, -CHECKSUM_BYTES), INFLATED.maxOutputLength);
  if (zlib.crc32(data) !== bytes.readUInt32BE(bytes.length - CHECKSUM_BYTES)) throw new Error("its checksum is wrong");
  return data;
}

const INFLATERS = new Map<string, (bytes: Buffer) => Buffer>([
  ["null", (bytes) => bytes],
  ["deflate", (bytes) => zlib.inflateRawSync(bytes, INFLATED)],
  ["snappy", unsnap],
  ["zstandard", (bytes) => zlib.zstdDecompressSync(bytes, INFLATED)],
]);

/** A block is a count of datums, a size, that many bytes, and the file's sync marker. */
function measure(bytes: Buffer, at: number): { count: number; start: number; end: number } {
  const reader = new DatumReader(bytes, at);
  const [count, size] = [Number(reader.read(LONG) ?? 0), Number(reader.read(LONG) ?? 0)];
  return { count, start: reader.at, end: reader.at + Math.max(0, size) };
}

/** A header that cannot be read is one dead letter, and the rest of its file is passed over. */
function cutHeader(bytes: Buffer, at: number, ending: Ending): Cut | undefined {
  const window = bytes.subarray(at, at + LONGEST_HEADER);
  const isAll = ending !== "open" || window.length === LONGEST_HEADER;
  let end = MAGIC.length;
  try {
    // Until it is all there, a long schema's length would look like damage.
    if (window.subarray(0, end).equals(MAGIC)) end = endOfHeader(Buffer.concat([window], LONGEST_HEADER), 0);
    if (end > window.length && !isAll) return undefined;
    return passOver(at + end, { layout: packLayout(window.subarray(0, end)) });
  } catch {
    const next = at + Math.min(end, window.length);
    return { start: at, end: next, next, state: { skipping: true } };
  }
}

const cutter =
  (limit: number): Cutter =>
  (bytes, at, state, ending) => {
    if (at === bytes.length) return undefined;
    if (state.layout === undefined)
      return state.skipping ? passOver(bytes.length, state) : cutHeader(bytes, at, ending);
    const { sync } = unpackLayout(state.layout);
    const through = (end: number): Cut => ({ start: at, end, next: end, state });
    if (state.skipping) {
      const found = bytes.indexOf(sync, at);
      if (found >= 0) return passOver(found + SYNC_BYTES, { layout: state.layout });
      return bytes.length - SYNC_BYTES > at ? passOver(bytes.length - SYNC_BYTES, state) : undefined;
    }
    // Files that were joined. No block starts so, since its count would be negative.
    if (bytes.subarray(at, at + MAGIC.length).equals(MAGIC)) return cutHeader(bytes, at, ending);
    const end = measure(bytes, at).end + SYNC_BYTES;
    if (end - at <= limit && end > bytes.length && ending === "open") return undefined;
    if (end - at <= limit && bytes.subarray(end - SYNC_BYTES, end).equals(sync)) return through(end);
    const found = bytes.subarray(at, at + limit).indexOf(sync);
    if (found >= 0) return through(at + found + SYNC_BYTES);
    if (bytes.length - at >= limit) return oversized(at, limit, state);
    return ending === "open" ? undefined : through(bytes.length);
  };

/** The block's datums, as one line of JSON each. */
function readBlock(block: Buffer, state: FramingState): string {
  // Without a layout this is a bad header, and packing it throws the reason.
  const { compression, type } = unpackLayout(state.layout ?? packLayout(block));
  const inflate = INFLATERS.get(compression);
  if (!inflate) throw new Error(`its compression is ${compression}, not one of ${[...INFLATERS.keys()].join(", ")}`);
  const { count, start, end } = measure(block, 0);
  if (end + SYNC_BYTES !== block.length) throw new Error("a block is damaged or cut short");
  const data = inflate(block.subarray(start, end));
  const [reader, schema, lines] = [new DatumReader(data, 0), type(), [] as string[]];
  while (lines.length < Math.min(count, mostItems(data))) {
    const datum = reader.read(schema);
    if (reader.at > data.length) break;
    lines.push(stringifyJson(toValue(schema, datum)));
  }
  if (lines.length !== count || reader.at !== data.length) throw new Error("a block does not fit the schema");
  return lines.join("\n");
}

export const AVRO_BLOCKS: Blocks = {
  cutter,
  toText(block, state) {
    try {
      return readBlock(block, state);
    } catch (error) {
      const isLarge = codeOf(error) === "ERR_BUFFER_TOO_LARGE" || (error as LogflumeError).kind === "too_large";
      throw new LogflumeError(isLarge ? "too_large" : "malformed", `cannot read the Avro data: ${messageOf(error)}`);
    }
  },
};
