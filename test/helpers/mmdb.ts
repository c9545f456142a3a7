import { parseNetwork } from "../../shared/engines/network/network.ts";

function head(type, size) {
  const extra = size < 29 ? [] : size < 285 ? [size - 29] : [(size - 285) >> 8, (size - 285) & 255];
  const short = size < 29 ? size : 28 + extra.length;
  return Buffer.from(type > 7 ? [short, type - 7, ...extra] : [(type << 5) | short, ...extra]);
}

function encode(value) {
  if (typeof value === "string") return Buffer.concat([head(2, Buffer.byteLength(value)), Buffer.from(value)]);
  if (typeof value === "boolean") return head(14, Number(value));
  if (Array.isArray(value)) return Buffer.concat([head(11, value.length), ...value.map(encode)]);
  if (typeof value === "object")
    return Buffer.concat([head(7, Object.keys(value).length), ...Object.entries(value).flat().map(encode)]);
  const whole = Number.isInteger(value) && value >= 0;
  const bytes = Buffer.alloc(whole ? 4 : 8);
  if (whole) bytes.writeUInt32BE(value);
  else bytes.writeDoubleBE(value);
  return Buffer.concat([head(whole ? 6 : 3, bytes.length), bytes]);
}

function pathOf(network, ipVersion) {
  const { first } = parseNetwork(network);
  const padding = typeof first === "number" && ipVersion === 6 ? "0".repeat(96) : "";
  const bits = [first].flat().map((word) => word.toString(2).padStart(32, "0"));
  return [...(padding + bits.join("").slice(0, Number(network.split("/")[1])))];
}

function encodeNode(left, right, recordSize) {
  const node = Buffer.alloc(recordSize / 4);
  const width = recordSize === 32 ? 4 : 3;
  node.writeUIntBE(left % 256 ** width, 0, width);
  node.writeUIntBE(right % 256 ** width, node.length - width, width);
  if (recordSize === 28) node[3] = ((left >>> 24) << 4) | (right >>> 24);
  return node;
}

/** A database in MaxMind's format. `records` is by network, and no two networks may overlap. */
export function mmdb(type, records, { recordSize = 28, ipVersion = 6 } = {}) {
  const nodes = [{}];
  const data = [];
  let dataLength = 0;
  for (const [network, record] of Object.entries(records)) {
    const path = pathOf(network, ipVersion);
    let node = nodes[0];
    for (const bit of path.slice(0, -1)) {
      node[bit] ??= { index: nodes.push({}) - 1 };
      node = nodes[node[bit].index];
    }
    node[path.at(-1)] = { offset: dataLength };
    data.push(encode(record));
    dataLength += data.at(-1).length;
  }
  const link = (child) => (child ? (child.index ?? nodes.length + 16 + child.offset) : nodes.length);
  const metadata = {
    binary_format_major_version: 2,
    binary_format_minor_version: 0,
    build_epoch: 1_700_000_000,
    database_type: type,
    ip_version: ipVersion,
    node_count: nodes.length,
    record_size: recordSize,
  };
  return Buffer.concat([
    ...nodes.map((node) => encodeNode(link(node[0]), link(node[1]), recordSize)),
    Buffer.alloc(16),
    ...data,
    Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"),
    encode(metadata),
  ]);
}
