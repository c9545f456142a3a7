import { codeOf, kindOf, LogflumeError, messageOf, statusOf } from "../../../support/errors.ts";

const TIMEOUT_MS = 120_000;

/** The requests that one input has under way. */
export class Requests {
  readonly #signal: AbortSignal;
  readonly #underWay = new Set<AbortController>();

  constructor(signal: AbortSignal) {
    this.#signal = signal;
    signal.addEventListener("abort", () => {
      for (const controller of this.#underWay) controller.abort();
    });
  }

  /** Runs a request until it ends, the process stops or it times out. The SDK would wait on a silent socket for ever. */
  async run<T>(action: string, request: (options: { abortSignal: AbortSignal }) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    this.#underWay.add(controller);
    try {
      this.#signal.throwIfAborted();
      return await request({ abortSignal: controller.signal });
    } catch (error) {
      if (this.#signal.aborted) throw new LogflumeError("stopped", `cannot ${action}: the process is stopping`);
      const cause = [statusOf(error), codeOf(error), messageOf(error).split("\n")[0]].filter(Boolean).join(" ");
      const message = `cannot ${action}: ${controller.signal.aborted ? `no answer in ${TIMEOUT_MS / 1000} s` : cause}`;
      if (kindOf(error) !== "unauthorized") throw new LogflumeError("unavailable", message);
      throw new LogflumeError(
        "unauthorized",
        `${message} Check the credential, and that it may read and list (Storage Blob Data Reader).`,
      );
    } finally {
      clearTimeout(timer);
      this.#underWay.delete(controller);
    }
  }
}
