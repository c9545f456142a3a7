/** What was written and what arrived. It is kept outside the product, which it never asks. */
export class Ledger {
  /** By their numbers. */
  records = [];
  /** Those that have yet to arrive, and must. */
  owed = new Set();
  /** Every line that any process logged. */
  logs = [];
  #clock;
  #violations = [];

  constructor(clock) {
    this.#clock = clock;
  }

  /** The cluster refuses a record that `isBad`, so it must become a dead letter. */
  write(blob, facts = {}) {
    const record = { number: this.records.length, blob, writtenMs: this.#clock.nowMs, group: blob.group, ...facts };
    this.records.push(record);
    this.owed.add(record);
    blob.records.push(record);
    return record;
  }

  /** The record has reached the cluster, which has taken it or refused it for good. */
  arrive(record, id) {
    if (record.id !== undefined && record.id !== id)
      this.violate("nothing lost", `record ${record.number} came under two ids`);
    if (record.isSkipped)
      this.violate("nothing lost", `record ${record.number} came, though start_fresh had skipped it`);
    record.id = id;
    record.arrivedMs ??= this.#clock.nowMs;
    record.arrivals = (record.arrivals ?? 0) + 1;
    this.owed.delete(record);
  }

  /** The blob's content is gone, so what has not arrived need not. Gives those records. */
  excuse(blob) {
    for (const record of blob.records) record.isExcused = true;
    return blob.records.filter((record) => this.owed.delete(record));
  }

  violate(invariant, what) {
    this.#violations.push(`${invariant}: ${what} (at ${new Date(this.#clock.nowMs).toISOString()})`);
  }

  get violations() {
    return this.#violations;
  }
}
