import { crc32 } from "node:zlib";
import type { Value } from "../../../core/event/value.ts";
import { fromItem, toItem } from "./items.ts";
import { storedKey } from "./keys.ts";
import type { Command } from "./protocol.ts";
import type { Server } from "./server.ts";

/** Filled in by `send`: the value of a hit, an error, or null. */
export interface Answer {
  result: Value | Error;
}

const LONGEST_RELATIVE_TTL = 30 * 24 * 3600;

/** Memcached reads more than 30 days as a Unix time. As in Logstash, `ttl` may be one already. */
function expiryOf(ttl: number): number {
  const now = Math.floor(Date.now() / 1000);
  return Math.min(2 ** 31 - 1, ttl <= LONGEST_RELATIVE_TTL || ttl > now ? Math.ceil(ttl) : now + Math.ceil(ttl));
}

/** The commands of one batch. They keep their order, so each event sees what it would if events went one by one. */
export class RoundTrip {
  readonly #shares: { server: Server; commands: (Command & Answer)[] }[];
  readonly #namespace: string | undefined;
  /** The gets that no set has overtaken, which later events share. */
  readonly #gets = new Map<string, Answer>();

  constructor(servers: readonly Server[], namespace: string | undefined) {
    this.#shares = servers.map((server) => ({ server, commands: [] }));
    this.#namespace = namespace;
  }

  get(key: string): Answer {
    let answer = this.#gets.get(key);
    if (!answer) {
      answer = this.#add(key, undefined);
      this.#gets.set(key, answer);
    }
    return answer;
  }

  set(key: string, value: Value): Answer {
    this.#gets.delete(key);
    return this.#add(key, toItem(value));
  }

  async send(ttl: number): Promise<void> {
    await Promise.all(
      this.#shares.map(async ({ server, commands }) => {
        const replies = await server.run(commands, expiryOf(ttl));
        for (const [index, command] of commands.entries()) {
          const reply = replies[index];
          if (reply) command.result = reply instanceof Error ? reply : fromItem(reply);
        }
      }),
    );
  }

  #add(key: string, item: Command["item"]): Answer {
    if (key === "") return { result: new Error("the key is empty") };
    const command = { key: storedKey(key, this.#namespace), item, result: null };
    const shares = this.#shares;
    shares[shares.length === 1 ? 0 : crc32(command.key) % shares.length]?.commands.push(command);
    return command;
  }
}
