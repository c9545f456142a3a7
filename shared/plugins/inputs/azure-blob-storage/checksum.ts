import { crc32 } from "node:zlib";

/** The length and CRC-32 of a blob's first bytes. */
export type Sum = readonly [length: number, crc: number];

/** Carries a sum on, as far as the records in the bytes have been read. */
export class Summer {
  #offset: number;
  #crc: number;
  readonly #waiting: Buffer[] = [];

  constructor([length, crc]: Sum) {
    this.#offset = length;
    this.#crc = crc;
  }

  /** Takes the next bytes, and sums all before `upTo`. */
  add(chunk: Buffer, upTo: number): void {
    this.#waiting.push(chunk);
    this.sumTo(upTo);
  }

  sumTo(offset: number): Sum {
    while (this.#offset < offset && this.#waiting.length > 0) {
      const bytes = this.#waiting.shift() as Buffer;
      const taken = bytes.subarray(0, offset - this.#offset);
      if (taken.length > 0) this.#crc = crc32(taken, this.#crc);
      this.#offset += taken.length;
      if (taken.length < bytes.length) this.#waiting.unshift(bytes.subarray(taken.length));
    }
    return [this.#offset, this.#crc];
  }
}
