import { backoffMs } from "./backoff.ts";
import { kindOf, messageOf } from "./errors.ts";
import type { Logger } from "./log.ts";

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;
/** An attempt that fails slowly, such as a large query, is repeated less often, so that it cannot take up all the time. */
const PAUSE_PER_MS_SPENT = 4;
const LONGEST_SLOW_PAUSE_MS = 300_000;

/** For the descriptions of the plugins that use a breaker. */
export const RETRY_PAUSE = `a pause that grows from ${FIRST_PAUSE_MS / 1000} to ${LONGEST_PAUSE_MS / 1000} seconds (longer if the attempts themselves are slow)`;

/**
 * Spares callers the time-out of a service that is down. It reads the clock and sets no timer, so it works
 * on an instance that freezes, and it logs an outage once for each cause.
 */
export class CircuitBreaker {
  readonly #service: string;
  readonly #log: Logger;
  readonly #failuresToOpen: number;
  #failures = 0;
  #lastError: unknown;
  #retryAt = 0;
  #probing = false;

  constructor(service: string, log: Logger, failuresToOpen = 1) {
    this.#service = service;
    this.#log = log;
    this.#failuresToOpen = failuresToOpen;
  }

  /** Runs `work`. While the service is down, throws its last error at once, but for one trial after each pause. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const isProbe = this.#isOpen;
    if (isProbe) {
      if (this.#probing || Date.now() < this.#retryAt) throw this.#lastError;
      this.#probing = true;
    }
    const began = Date.now();
    try {
      const result = await work();
      if (this.#isOpen) this.#log.info(`${this.#service} works again`);
      this.#failures = 0;
      return result;
    } catch (error) {
      // Calls that were under way when it opened are the same outage, and must not lengthen the pause.
      if (kindOf(error) !== "stopped" && (isProbe || !this.#isOpen))
        this.#fail(error, isProbe ? Date.now() - began : 0);
      throw error;
    } finally {
      if (isProbe) this.#probing = false;
    }
  }

  get #isOpen(): boolean {
    return this.#failures >= this.#failuresToOpen;
  }

  #fail(error: unknown, spentMs: number): void {
    const cause = messageOf(error);
    const isNews = !this.#isOpen || cause !== messageOf(this.#lastError);
    this.#failures++;
    this.#lastError = error;
    if (!this.#isOpen) return;
    const pause = backoffMs(this.#failures - this.#failuresToOpen + 1, FIRST_PAUSE_MS, LONGEST_PAUSE_MS);
    this.#retryAt = Date.now() + Math.max(pause, Math.min(PAUSE_PER_MS_SPENT * spentMs, LONGEST_SLOW_PAUSE_MS));
    if (isNews) this.#log.warn(`${this.#service} is failing, and will be tried again: ${cause}`);
  }
}
