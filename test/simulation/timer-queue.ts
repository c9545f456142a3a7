const isBefore = (one, other) => one.dueMs < other.dueMs || (one.dueMs === other.dueMs && one.order < other.order);

/** A binary heap of timers. Each knows its place, because most are time-outs that are cleared long before they are due. */
export class TimerQueue {
  #heap = [];
  #added = 0;

  get first() {
    return this.#heap[0];
  }

  add(timer, dueMs) {
    this.remove(timer);
    timer.dueMs = dueMs;
    timer.order = this.#added++;
    this.#settle(timer, this.#heap.length);
  }

  remove(timer) {
    if (this.#heap[timer.place] !== timer) return;
    const last = this.#heap.pop();
    if (last !== timer) this.#settle(last, timer.place);
  }

  #put(timer, place) {
    this.#heap[place] = timer;
    timer.place = place;
  }

  /** Moves a gap up or down until `timer` fits in it. */
  #settle(timer, gap) {
    const heap = this.#heap;
    let place = gap;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (!isBefore(timer, heap[parent])) break;
      this.#put(heap[parent], place);
      place = parent;
    }
    while (place * 2 + 1 < heap.length) {
      const left = place * 2 + 1;
      const child = left + 1 < heap.length && isBefore(heap[left + 1], heap[left]) ? left + 1 : left;
      if (!isBefore(heap[child], timer)) break;
      this.#put(heap[child], place);
      place = child;
    }
    this.#put(timer, place);
  }
}
