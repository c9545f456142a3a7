/** A seeded generator (sfc32). Its 128 bits of state keep the forks of one long run from overlapping. */
export class Random {
  #a = 0x9e3779b9;
  #b;
  #c;
  #counter = 1;

  /** `seed` is a whole number of up to 53 bits. */
  constructor(seed) {
    this.#b = seed | 0;
    this.#c = Math.floor(seed / 2 ** 32) | 0;
    // Seeds that are close would otherwise start alike.
    for (let round = 0; round < 16; round++) this.next();
  }

  /** From 0 up to, but not including, 1. */
  next() {
    const sum = (this.#a + this.#b + this.#counter) | 0;
    this.#counter = (this.#counter + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 to `limit - 1`. */
  below(limit) {
    return Math.floor(this.next() * limit);
  }

  /** A whole number from `least` to `most`, both included. */
  between(least, most) {
    return least + this.below(most - least + 1);
  }

  chance(probability) {
    return this.next() < probability;
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  /** A generator of its own, so that more draws in one part of a simulation do not change the others. */
  fork() {
    return new Random(this.below(2 ** 21) * 2 ** 32 + this.below(2 ** 32));
  }
}
