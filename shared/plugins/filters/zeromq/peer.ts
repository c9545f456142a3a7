import pLimit from "p-limit";
import type { Request } from "zeromq";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { CircuitBreaker } from "../../../support/circuit-breaker.ts";
import { codeOf, LogflumeError, messageOf } from "../../../support/errors.ts";
import { decodeBytes } from "../../../support/text-file.ts";
import type { RequestOptions } from "./socket-options.ts";

/** One slow reply must not cost the rest of a batch their turn. */
export const TIMEOUTS_TO_GIVE_UP = 3;
/** Azure forgets an idle connection after four minutes, and tells neither end. */
const LONGEST_IDLE_MS = 3 * 60_000;
const SHUTDOWN_CHECK_MS = 2000;

export interface PeerSettings {
  readonly address: string;
  readonly binds: boolean;
  readonly waitMs: number;
  readonly options: RequestOptions;
}

/** A REQ socket, which takes one request at a time. */
export class Peer {
  readonly #settings: PeerSettings;
  readonly #signal: AbortSignal;
  readonly #breaker: CircuitBreaker;
  readonly #inTurn = pLimit(1);
  #socket: Request | undefined;
  #lastUsed = 0;

  constructor(settings: PeerSettings, { log, signal }: Pick<PluginContext, "log" | "signal">) {
    this.#settings = settings;
    this.#signal = signal;
    this.#breaker = new CircuitBreaker(`the ZeroMQ peer at ${settings.address}`, log, TIMEOUTS_TO_GIVE_UP);
  }

  /** A peer that is absent is no error here; an address that cannot be used is. */
  async open(): Promise<Request> {
    const { address, binds, options } = this.#settings;
    const { Request } = await import("zeromq");
    // A new socket shuts out late replies, unless it would have the old one's identity or cannot be made because
    // the address is bound. Only then are requests numbered, which adds a frame that some ROUTER peers do not expect.
    const numbered = binds || options.routingId !== undefined;
    const socket = new Request({ linger: 0, ipv6: address.includes("["), correlate: numbered, relaxed: numbered });
    try {
      Object.assign(socket, options);
      if (binds) await socket.bind(address);
      else socket.connect(address);
    } catch (error) {
      socket.close();
      const verb = binds ? "listen on" : "connect to";
      throw new LogflumeError("config", `the zeromq filter cannot ${verb} ${address}: ${messageOf(error)}`);
    }
    this.#socket = socket;
    this.#lastUsed = Date.now();
    return socket;
  }

  /** The reply. Throws if none comes in time, and at once while the peer is known to be down. */
  ask(request: string): Promise<string> {
    return this.#inTurn(() => this.#breaker.run(() => this.#exchange(request)));
  }

  close(): void {
    this.#socket?.close();
    this.#socket = undefined;
  }

  async #exchange(request: string): Promise<string> {
    const { binds, waitMs } = this.#settings;
    if (!binds && Date.now() - this.#lastUsed > LONGEST_IDLE_MS) this.close();
    const socket = this.#socket ?? (await this.open());
    this.#lastUsed = Date.now();
    const deadline = performance.now() + waitMs;
    try {
      await this.#until(deadline, (ms) => {
        socket.sendTimeout = ms;
        return socket.send(request);
      });
      const [reply] = await this.#until(deadline, (ms) => {
        socket.receiveTimeout = ms;
        return socket.receive();
      });
      return decodeBytes(reply as Buffer);
    } catch (error) {
      if (!binds) this.close();
      throw error;
    }
  }

  /**
   * Repeats `attempt` while it times out, which it also does on discarding a late reply. The last attempt has no
   * wait, and finds a reply that came while this process was busy. At shutdown, a peer that answers is still served.
   */
  async #until<T>(deadline: number, attempt: (ms: number) => Promise<T>): Promise<T> {
    for (;;) {
      const left = Math.max(0, Math.ceil(deadline - performance.now()));
      try {
        return await attempt(Math.min(left, SHUTDOWN_CHECK_MS));
      } catch (error) {
        if (codeOf(error) !== "EAGAIN") throw error;
        if (left === 0) throw new LogflumeError("unavailable", `no reply in ${this.#settings.waitMs} ms`);
        if (left > SHUTDOWN_CHECK_MS) this.#signal.throwIfAborted();
      }
    }
  }
}
