import { LogflumeError, messageOf } from "../../../support/errors.ts";
import type { Address } from "../address.ts";
import { DataSection, type RecordPath } from "./data-section.ts";
import { type DatabaseKind, kindOfDatabase } from "./kinds.ts";
import { openReader } from "./metadata.ts";

/** Knows facts about addresses. */
export interface GeoTable {
  readonly kind: DatabaseKind;
  /** The prefix length of the network in which the last `find` ended. */
  readonly lastPrefix: number;
  /** The address's record. Many addresses share one, so it makes a good cache key. */
  find(address: Address): number | undefined;
  /** One value of a record, or undefined if it has none there. */
  read(record: number, path: RecordPath): unknown;
}

/** maxmind's decoder, which its types call private. */
interface ValueDecoder {
  decode(place: number): { value: unknown };
}

const SEPARATOR_BYTES = 16;

/** A database in MaxMind's format. maxmind decodes it; the tree is walked here, because maxmind takes only text. */
export class GeoDatabase implements GeoTable {
  readonly kind: DatabaseKind;
  lastPrefix = 0;
  readonly #name: string;
  readonly #view: DataView;
  readonly #nodes: number;
  readonly #recordBits: number;
  readonly #treeBytes: number;
  readonly #hasIpv6: boolean;
  readonly #ipv4Root: number;
  readonly #data: DataSection;
  readonly #decoder: ValueDecoder;
  /** The node that the first 16 bits of an IPv4 address lead to; 0 until it is known. */
  readonly #shortcuts = new Uint32Array(1 << 16);

  constructor(bytes: Buffer, name: string) {
    const reader = openReader(bytes, name);
    const { databaseType, nodeCount, recordSize, searchTreeSize, ipVersion } = reader.metadata;
    this.kind = kindOfDatabase(databaseType, name);
    this.#name = name;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#nodes = nodeCount;
    this.#recordBits = recordSize;
    this.#treeBytes = searchTreeSize;
    this.#hasIpv6 = ipVersion === 6;
    this.#ipv4Root = this.#hasIpv6 ? this.#walk(this.#walk(this.#walk(0, 0, 32), 0, 32), 0, 32) : 0;
    this.#data = new DataSection(bytes, searchTreeSize + SEPARATOR_BYTES);
    this.#decoder = (reader as unknown as { decoder: ValueDecoder }).decoder;
  }

  /** A record is a place in the file. */
  find(address: Address): number | undefined {
    this.lastPrefix = 0;
    let node = 0;
    if (typeof address === "number") node = this.#walkIpv4(address);
    else if (this.#hasIpv6) for (const word of address) node = this.#walk(node, word, 32);
    return node > this.#nodes ? node - this.#nodes + this.#treeBytes : undefined;
  }

  read(record: number, path: RecordPath): unknown {
    try {
      const place = this.#data.find(record, path);
      return place === undefined ? undefined : this.#decoder.decode(place).value;
    } catch (error) {
      throw new LogflumeError("config", `${this.#name} is damaged near byte ${record}: ${messageOf(error)}`);
    }
  }

  #walkIpv4(address: number): number {
    const top = address >>> 16;
    const node = this.#shortcuts[top] || this.#walk(this.#ipv4Root, address, 16);
    if (node >= this.#nodes) return node;
    this.#shortcuts[top] = node;
    this.lastPrefix = 16;
    return this.#walk(node, address << 16, 16);
  }

  /** Follows the first `bits` bits of `word`, or fewer if the tree ends. */
  #walk(from: number, word: number, bits: number): number {
    let node = from;
    let depth = 0;
    for (; depth < bits && node < this.#nodes; depth++) node = this.#child(node, (word << depth) >>> 31);
    this.lastPrefix += depth;
    return node;
  }

  #child(node: number, bit: number): number {
    const view = this.#view;
    if (this.#recordBits === 24) return view.getUint32(node * 6 + bit * 3) >>> 8;
    if (this.#recordBits === 32) return view.getUint32(node * 8 + bit * 4);
    // The middle byte of a 28-bit node holds the top four bits of both children.
    const word = view.getUint32(node * 7 + bit * 3);
    return bit === 0 ? ((word & 0xf0) << 20) | (word >>> 8) : word & 0x0fffffff;
  }
}
