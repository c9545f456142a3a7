/** Sends a part of a batch. `earlier` resolves when all the parts before it have been sent. */
export type Send = (earlier?: Promise<void>) => Promise<void>;

/** The sends that are in flight. After one has failed, no other starts. */
export class Sends {
  readonly #width: number;
  /** Oldest first. Each settles when its own send and all before it have ended. */
  readonly #inFlight: Promise<void>[] = [];
  #failure: { error: unknown } | undefined;
  #onFailure: (error: unknown) => void = () => {};

  constructor(width: number) {
    this.#width = width;
  }

  /** Waits for room, and starts the send. */
  async start(send: Send): Promise<void> {
    const earlier = this.#inFlight.at(-1);
    if (this.#inFlight.length >= this.#width) await this.#inFlight[0];
    if (this.#failure) throw this.#failure.error;
    const sending = send(earlier);
    sending.catch((error: unknown) => {
      this.#failure ??= { error };
      this.#onFailure(error);
    });
    const all = Promise.allSettled([earlier, sending]).then(() => {
      if (this.#failure) throw this.#failure.error;
    });
    all.catch(() => {});
    if (this.#inFlight.push(all) > this.#width) void this.#inFlight.shift();
  }

  /** Settles when all that have been started have ended. */
  async ended(): Promise<void> {
    await this.#inFlight.at(-1);
  }

  /** The result of `work`, unless a send fails first. */
  unlessFailed<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#onFailure = reject;
      if (this.#failure) reject(this.#failure.error);
      work.then(resolve, reject);
    });
  }
}
