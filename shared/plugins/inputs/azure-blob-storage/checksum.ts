import { crc32 } from "node:zlib";

/** The CRC-32 of a stretch of a blob, and its length. */
export type Sum = readonly [length: number, crc: number];

const ZEROS = Buffer.alloc(2 ** 16);

/** The sum of two stretches, one after the other. A CRC is linear, so slices that ran apart can be joined. */
export function joinSums([firstLength, first]: Sum, [length, second]: Sum): Sum {
  // Carrying a CRC on over zeros moves it past the second stretch. All ones undo the inversion at either end.
  let moved = ~first >>> 0;
  for (let left = length; left > 0; left -= ZEROS.length)
    moved = crc32(ZEROS.subarray(0, Math.min(left, ZEROS.length)), moved);
  return [firstLength + length, (~moved ^ second) >>> 0];
}

/** Sums bytes as far as the records in them have been read. */
export class Summer {
  readonly #from: number;
  #offset: number;
  #crc = 0;
  #waiting: Buffer[] = [];

  constructor(from: number) {
    this.#from = from;
    this.#offset = from;
  }

  /** Takes the next bytes, which may be overwritten afterwards, and sums all before `upTo`. */
  add(chunk: Buffer, upTo: number): void {
    this.#waiting.push(chunk);
    this.sumTo(upTo);
    const rest = this.#waiting.pop();
    if (rest) this.#waiting.push(Buffer.from(rest));
  }

  sumTo(offset: number): Sum {
    while (this.#offset < offset && this.#waiting.length > 0) {
      const bytes = this.#waiting.shift() as Buffer;
      const taken = bytes.subarray(0, offset - this.#offset);
      if (taken.length > 0) this.#crc = crc32(taken, this.#crc);
      this.#offset += taken.length;
      if (taken.length < bytes.length) this.#waiting.unshift(bytes.subarray(taken.length));
    }
    return [this.#offset - this.#from, this.#crc];
  }
}
