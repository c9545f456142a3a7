/**
 * Deadlines and retries for requests to Azure Storage. The SDK's own retries are turned off: it would wait on a silent
 * socket for ever, and it has one patience for all faults.
 */
import { backoffMs, pause } from "./backoff.ts";
import { codeOf, LogflumeError, messageOf, statusOf } from "./errors.ts";
import type { Logger } from "./log.ts";

export const NO_SDK_RETRIES = { retryOptions: { maxRetries: 0, maxTries: 1 } };

/** A request fails after this long without a byte, however long it takes in all. */
const SILENCE_MS = 20_000;
/** The SDK does not report how a body leaves, so an upload gets the time that this speed would need. */
const SLOWEST_UPLOAD_BYTES_A_MS = 16;
const FIRST_WAIT_MS = 200;
const LONGEST_WAIT_MS = 10_000;

type Fault = "busy" | "broken" | "silent";

export interface RequestPolicy {
  /** How often a request is sent when the service asks for patience, the connection fails, or nothing comes back. */
  readonly tries: Readonly<Record<Fault, number>>;
  /** Whether a shutdown ends the requests that are under way. It always ends the retries. */
  readonly abortsAtShutdown: boolean;
}

/** To pass to the SDK. Whoever reads a body as a stream calls `onDownloadProgress` for each chunk. */
export interface RequestOptions {
  readonly abortSignal: AbortSignal;
  readonly requestOptions: { onDownloadProgress(): void };
}

class Silence extends LogflumeError {}

/** Undefined if the same request would get the same answer. */
function faultOf(error: unknown): Fault | undefined {
  if (error instanceof Silence) return "silent";
  if (error instanceof LogflumeError) return undefined;
  const status = statusOf(error);
  if (status === undefined || status < 300) return "broken";
  return status === 408 || status === 429 || status >= 500 ? "busy" : undefined;
}

export class Requests {
  readonly #policy: RequestPolicy;
  readonly #signal: AbortSignal;
  readonly #log: Logger;
  readonly #underWay = new Set<(cause: Error) => void>();
  #warnedMs = 0;

  constructor(policy: RequestPolicy, { signal, log }: { signal: AbortSignal; log: Logger }) {
    this.#policy = policy;
    this.#signal = signal;
    this.#log = log;
    signal.addEventListener("abort", () => {
      if (policy.abortsAtShutdown) for (const abort of this.#underWay) abort(signal.reason);
    });
  }

  /** `action` names the request in messages. It may reach the service more than once. */
  async run<T>(action: string, request: (options: RequestOptions) => Promise<T>, uploadBytes = 0): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#send(action, request, SILENCE_MS + uploadBytes / SLOWEST_UPLOAD_BYTES_A_MS);
      } catch (error) {
        const fault = faultOf(error);
        if (!fault || attempt >= this.#policy.tries[fault] || this.#signal.aborted) throw error;
        this.#reportRetry(action, error);
        if (!(await pause(backoffMs(attempt, FIRST_WAIT_MS, LONGEST_WAIT_MS), this.#signal))) throw error;
      }
    }
  }

  /** Throttling hits many requests at once, and log lines are paid for. */
  #reportRetry(action: string, error: unknown): void {
    const isNews = Date.now() - this.#warnedMs > LONGEST_WAIT_MS;
    if (isNews) this.#warnedMs = Date.now();
    const cause = statusOf(error) ?? codeOf(error) ?? messageOf(error);
    this.#log[isNews ? "warn" : "debug"]("sending a storage request again", { action, error: cause });
  }

  async #send<T>(action: string, request: (options: RequestOptions) => Promise<T>, silenceMs: number): Promise<T> {
    if (this.#policy.abortsAtShutdown) this.#signal.throwIfAborted();
    const controller = new AbortController();
    // Raced with the request, because not every step of the SDK heeds the signal.
    const aborted = Promise.withResolvers<never>();
    const abort = (cause: Error): void => {
      aborted.reject(cause);
      controller.abort();
    };
    const timer = setTimeout(
      () => abort(new Silence("unavailable", `cannot ${action}: no answer in ${Math.round(silenceMs / 1000)} s`)),
      silenceMs,
    );
    const requestOptions = { onDownloadProgress: (): void => void timer.refresh() };
    this.#underWay.add(abort);
    try {
      return await Promise.race([request({ abortSignal: controller.signal, requestOptions }), aborted.promise]);
    } finally {
      clearTimeout(timer);
      this.#underWay.delete(abort);
    }
  }
}
