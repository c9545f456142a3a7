/** A map whose text keys are also kept in the order in which the services list them. */
export class SortedMap {
  keys = [];
  #values = new Map();

  /** The index of the first key that is not before `key`. */
  indexFrom(key) {
    let low = 0;
    let high = this.keys.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  get(key) {
    return this.#values.get(key);
  }

  set(key, value) {
    if (!this.#values.has(key)) this.keys.splice(this.indexFrom(key), 0, key);
    this.#values.set(key, value);
  }

  delete(key) {
    const wasThere = this.#values.delete(key);
    if (wasThere) this.keys.splice(this.indexFrom(key), 1);
    return wasThere;
  }
}

/** The first key that sorts after `key`. */
export const justAfter = (key) => `${key}\0`;

// biome-ignore lint/complexity/useMathMinMax: Keys are text.
export const laterKey = (one, other) => (one > other ? one : other);
