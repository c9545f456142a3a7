/** A blob's bytes, kept as the blocks in which they were written, so that adding one copies nothing. */
export class BlobContent {
  /** Each has `bytes`, and a `name` if it came by a block list. */
  blocks = [];
  #ends = [];

  constructor(blocks = []) {
    for (const block of blocks) this.add(block);
  }

  get size() {
    return this.#ends.at(-1) ?? 0;
  }

  add(block) {
    this.#ends.push(this.size + block.bytes.length);
    this.blocks.push(block);
  }

  /** A copy of the bytes from `from` up to `to`, which must both lie within the blob. */
  read(from = 0, to = this.size) {
    const copy = Buffer.allocUnsafe(to - from);
    let filled = 0;
    for (let index = this.#blockAt(from); filled < copy.length; index++) {
      const { bytes } = this.blocks[index];
      const blockStart = this.#ends[index] - bytes.length;
      filled += bytes.copy(copy, filled, from + filled - blockStart);
    }
    return copy;
  }

  #blockAt(offset) {
    let low = 0;
    let high = this.#ends.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#ends[middle] <= offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
