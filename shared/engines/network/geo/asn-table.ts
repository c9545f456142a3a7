import { closeSync, openSync, readSync, statSync } from "node:fs";
import { LogflumeError } from "../../../support/errors.ts";
import { type Address, parseAddress } from "../address.ts";
import { bitsOf, networkOf } from "../network.ts";
import type { RecordPath } from "./data-section.ts";
import type { GeoTable } from "./database.ts";

const PAGE_BYTES = 8192;
/** Four times the longest line. */
const LINE_BYTES = 1024;
const LINE = /([^,]+),([^,]+),(\d+),(.*)\n/y;

const wordsOf = (address: Address): readonly number[] => (typeof address === "number" ? [address] : address);

/** Compares an address with the one that starts at `at`. */
function compare(address: Address, rows: Uint32Array, at: number): number {
  const first = (typeof address === "number" ? address : address[0]) - (rows[at] as number);
  if (first !== 0 || typeof address === "number") return first;
  const [, second, third, fourth] = address;
  return second - (rows[at + 1] as number) || third - (rows[at + 2] as number) || fourth - (rows[at + 3] as number);
}

/**
 * Searches a sorted CSV file of `first,last,number,organization` where it lies. Parsing its 400,000 lines would
 * delay every cold start, so a page is read when a search first reaches it, and kept as integers.
 */
export class AsnTable implements GeoTable {
  readonly kind = "ASN";
  readonly #path: string;
  /** The words in an address. A row is the first address, the last, and the system's number. */
  readonly #width: number;
  readonly #pages: (Uint32Array | undefined)[];
  readonly #organizations = new Map<number, string>();
  /** Where the last `find` ended. */
  #address: Address = 0;
  #rows: Uint32Array = new Uint32Array();
  #at = 0;

  constructor(path: string, family: 4 | 6) {
    this.#path = path;
    this.#width = family === 4 ? 1 : 4;
    this.#pages = Array.from({ length: Math.ceil(statSync(path).size / PAGE_BYTES) });
  }

  /** A record is the system's number. */
  find(address: Address): number | undefined {
    let low = 0;
    for (let high = this.#pages.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      // The last page may have no row of its own, and then compares as NaN.
      if (compare(address, this.#page(middle), 0) >= 0) low = middle;
      else high = middle - 1;
    }
    const rows = this.#page(low);
    const stride = 2 * this.#width + 1;
    low = 0;
    for (let high = rows.length / stride - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (compare(address, rows, middle * stride) >= 0) low = middle;
      else high = middle - 1;
    }
    this.#address = address;
    this.#rows = rows;
    this.#at = low * stride;
    return this.#covers(address, address) ? rows[this.#at + stride - 1] : undefined;
  }

  /** A range need not be one network, so this is the widest one around the address that lies inside it. */
  get lastPrefix(): number {
    let prefix = bitsOf(this.#address);
    for (; prefix > 0; prefix--) {
      const { first, last } = networkOf(this.#address, prefix - 1);
      if (!this.#covers(first, last)) break;
    }
    return prefix;
  }

  read(record: number, [key]: RecordPath): unknown {
    if (key === "autonomous_system_number") return record;
    return key === "autonomous_system_organization" ? this.#organizations.get(record) : undefined;
  }

  #covers(first: Address, last: Address): boolean {
    return compare(first, this.#rows, this.#at) >= 0 && compare(last, this.#rows, this.#at + this.#width) <= 0;
  }

  #page(index: number): Uint32Array {
    this.#pages[index] ??= this.#load(index * PAGE_BYTES);
    return this.#pages[index];
  }

  /** A page has the lines that start after its first byte, up to and at the first byte of the next. */
  #load(start: number): Uint32Array {
    const bytes = Buffer.allocUnsafe(PAGE_BYTES + LINE_BYTES);
    const file = openSync(this.#path, "r");
    let text: string;
    try {
      text = bytes.toString("latin1", 0, readSync(file, bytes, 0, bytes.length, start));
    } finally {
      closeSync(file);
    }
    const rows: number[] = [];
    for (let at = start === 0 ? 0 : text.indexOf("\n") + 1; at <= PAGE_BYTES && at < text.length; at = LINE.lastIndex) {
      LINE.lastIndex = at;
      const [, from = "", to = "", digits, name = ""] = LINE.exec(text) ?? [];
      const [first, last, system] = [parseAddress(from), parseAddress(to), Number(digits)];
      if (first === undefined || last === undefined)
        throw new LogflumeError("config", `${this.#path} is damaged near byte ${start + at}. Install it again.`);
      rows.push(...wordsOf(first), ...wordsOf(last), system);
      if (this.#organizations.has(system)) continue;
      // From the bytes, because a slice of the text would keep the whole page alive.
      const [end, quote] = [LINE.lastIndex - 1, name.startsWith('"') ? 1 : 0];
      this.#organizations.set(
        system,
        bytes.toString("utf8", end - name.length + quote, end - quote).replaceAll('""', '"'),
      );
    }
    return Uint32Array.from(rows);
  }
}
