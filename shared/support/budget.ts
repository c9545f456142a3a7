/** Shares out a fixed amount, first come first served. p-limit and its kin count tasks, not their sizes. */
export class Budget {
  readonly #total: number;
  readonly #waiting: { amount: number; admit(): void }[] = [];
  #taken = 0;

  constructor(total: number) {
    this.#total = total;
  }

  /** Waits until `wanted` is free, and gives the function that returns it. More than the total waits to be alone. */
  async take(wanted: number): Promise<() => void> {
    let amount = Math.min(wanted, this.#total);
    await new Promise<void>((admit) => {
      this.#waiting.push({ amount, admit });
      this.#admit();
    });
    return () => {
      this.#taken -= amount;
      amount = 0;
      this.#admit();
    };
  }

  #admit(): void {
    for (let next = this.#waiting[0]; next && this.#taken + next.amount <= this.#total; next = this.#waiting[0]) {
      this.#waiting.shift();
      this.#taken += next.amount;
      next.admit();
    }
  }
}
