import { connect, type Socket } from "node:net";
import pLimit from "p-limit";
import { CircuitBreaker } from "../../../support/circuit-breaker.ts";
import { messageOf } from "../../../support/errors.ts";
import type { Logger } from "../../../support/log.ts";
import { type Address, describeAddress } from "./address.ts";
import { type Command, encodeCommands, type Reply, ReplyReader } from "./protocol.ts";

export const SILENCE_LIMIT_MS = 2000;

/** One connection to one server, which batches take in turn. Its waits are short, so at shutdown it lets them finish. */
export class Server {
  readonly #address: Address;
  readonly #breaker: CircuitBreaker;
  readonly #inTurn = pLimit(1);
  #socket: Socket | undefined;

  constructor(address: Address, log: Logger) {
    this.#address = address;
    this.#breaker = new CircuitBreaker(`memcached at ${describeAddress(address)}`, log);
  }

  /** Runs the commands in order, in one round trip. If the server is down, every reply is that error. */
  async run(commands: readonly Command[], expiry: number): Promise<Reply[]> {
    if (commands.length === 0) return [];
    try {
      return await this.#inTurn(() => this.#breaker.run(() => this.#deliver(commands, expiry)));
    } catch (error) {
      return new Array(commands.length).fill(new Error(messageOf(error)));
    }
  }

  close(): void {
    this.#socket?.destroy();
  }

  async #deliver(commands: readonly Command[], expiry: number): Promise<Reply[]> {
    const message = encodeCommands(commands, expiry);
    if (this.#socket?.writable) {
      try {
        return await this.#exchange(this.#socket, message, commands.length);
      } catch {
        // A kept connection may have died unnoticed while the instance was frozen.
      }
    }
    // An error while idle only closes the socket. During an exchange, its timer keeps the process alive.
    this.#socket = connect({ ...this.#address, noDelay: true })
      .on("error", () => {})
      .unref();
    return this.#exchange(this.#socket, message, commands.length);
  }

  async #exchange(socket: Socket, message: Buffer, commandCount: number): Promise<Reply[]> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const reader = new ReplyReader(commandCount);
    // Silence is counted in ticks, so that time which this process spent busy or frozen is not held against the server.
    const ticksAllowed = 8;
    let silentTicks = 0;
    const watch = setInterval(() => {
      if (++silentTicks >= ticksAllowed) reject(new Error(`no answer in ${SILENCE_LIMIT_MS} ms`));
    }, SILENCE_LIMIT_MS / ticksAllowed);
    const onData = (chunk: Buffer): void => {
      silentTicks = 0;
      try {
        if (reader.push(chunk)) resolve();
      } catch (error) {
        reject(error);
      }
    };
    const onClose = (): void => reject(socket.errored ?? new Error("the server closed the connection"));
    socket.on("data", onData).on("close", onClose).write(message);
    try {
      await promise;
      return reader.replies;
    } catch (error) {
      // A late reply must not be read as the next batch's.
      socket.destroy();
      throw error;
    } finally {
      clearInterval(watch);
      socket.off("data", onData).off("close", onClose);
    }
  }
}
