import { crc32, deflateRawSync, zstdCompressSync } from "node:zlib";
import avro from "avsc";
import snappy from "snappyjs";

const mapOf = (...values) => ({ type: "map", values });
const CAPTURE = {
  type: "record",
  name: "EventData",
  namespace: "Microsoft.ServiceBus.Messaging",
  fields: Object.entries({
    SequenceNumber: "long",
    Offset: "string",
    EnqueuedTimeUtc: "string",
    SystemProperties: mapOf("long", "double", "string", "bytes"),
    Properties: mapOf("long", "double", "string", "bytes", "null"),
    Body: ["null", "bytes"],
  }).map(([name, type]) => ({ name, type })),
};

/** A message as Event Hubs Capture stores it. */
export const captured = (number, body) => ({
  SequenceNumber: number,
  Offset: String(100 * number),
  EnqueuedTimeUtc: "3/1/2026 10:00:00 AM",
  SystemProperties: {},
  Properties: {},
  Body: { bytes: Buffer.from(body) },
});

function snap(data) {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(data));
  return Buffer.concat([snappy.compress(data), checksum]);
}

const COMPRESSORS = { deflate: deflateRawSync, snappy: snap, zstandard: zstdCompressSync };
const encode = (schema, value) => avro.Type.forSchema(schema, { wrapUnions: true }).toBuffer(value);

/** The header and each block of a container file. A datum that is a Buffer is written as it is. */
export function avroParts(blocks, { schema = CAPTURE, codec = "null" } = {}) {
  const sync = Buffer.from("sixteen-byte-end");
  const type = avro.Type.forSchema(schema, { wrapUnions: true });
  const metadata = { "avro.codec": codec, "avro.schema": JSON.stringify(schema) };
  const header = Buffer.concat([Buffer.from("Obj\x01"), encode({ type: "map", values: "string" }, metadata), sync]);
  const toBlock = (datums) => {
    const data = Buffer.concat(datums.map((datum) => (Buffer.isBuffer(datum) ? datum : type.toBuffer(datum))));
    return Buffer.concat([encode("long", datums.length), encode("bytes", COMPRESSORS[codec]?.(data) ?? data), sync]);
  };
  return [header, ...blocks.map(toBlock)];
}

export const avroFile = (blocks, options) => Buffer.concat(avroParts(blocks, options));
