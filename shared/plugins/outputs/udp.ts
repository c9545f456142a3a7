import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { setting, types } from "../../core/config/setting.ts";
import { type ByteWriter, withWriter } from "../../core/event/byte-writer.ts";
import type { Event } from "../../core/event/event.ts";
import { compileTemplate } from "../../core/event/template.ts";
import type { Refusal } from "../../core/pipeline/output.ts";
import { defineOutput } from "../../core/pipeline/plugin.ts";
import { pause } from "../../support/backoff.ts";
import { codeOf, LogflumeError, messageOf } from "../../support/errors.ts";

/** A receiver's buffer holds about 200 KB by default, and drops the rest of a longer burst. */
const BURST_BYTES = 32 * 1024;
const BURST_PAUSE_MS = 2;

const isPort = (text: string): boolean => /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65_535;
const badPort = (text: string): string => `the port must be a number from 1 to 65535, not "${text}"`;

function send(socket: Socket, bytes: Buffer, port: number, address: string): Promise<void> {
  return new Promise((resolve, reject) => {
    // A socket that cannot be opened reports that as an event, and never calls back.
    socket.removeAllListeners("error").on("error", reject);
    socket.send(bytes, port, address, (error) => (error ? reject(error) : resolve()));
  });
}

export default defineOutput({
  name: "udp",
  description: `Sends each event as one UDP datagram.

**UDP cannot acknowledge, so each send is delivered at most once.** An event counts as delivered, and its offset moves, as soon as the operating system has taken it. If the receiver is down or too slow, or the network drops the datagram, the event is lost and logflume cannot know. The output pauses for ${BURST_PAUSE_MS} ms after every ${BURST_BYTES / 1024} KB, but a backlog still comes quickly, so give the receiver a large buffer. A batch that is read again, as after a crash, is also sent again.

An event that does not fit in a datagram, which holds about 65,500 bytes, becomes a dead letter.`,
  defaultCodec: "json",
  settings: {
    host: setting(types.string, "The receiver's name or address.").required(),
    port: setting(types.string, "Its port. May hold `%{field}`.").required(),
    retry_count: setting(
      types.integer({ minimum: 0 }),
      "How many more times to try at once when the name does not resolve, or the operating system refuses a datagram.",
    ).default(0),
    retry_backoff_ms: setting(types.number({ minimum: 0 }), "Milliseconds between those tries.").default(100),
  },
  differences: [
    "When the tries are used up, the batch fails and comes again later. Logstash drops the event.",
    "An event that is too large, or whose `port` is no port, becomes a dead letter. Logstash drops it.",
    "`host` may be an IPv6 address.",
  ],
  examples: [{ title: "JSON to a Graylog input", config: 'udp { host => "127.0.0.1" port => 12201 }' }],
  create({ host, port, retry_count, retry_backoff_ms }, { codec, problem, signal }) {
    if (!port.includes("%{") && !isPort(port)) throw problem("port", badPort(port));
    const portOf = compileTemplate(port);

    async function retried<T>(attempt: () => Promise<T>): Promise<T> {
      for (let retries = 0; ; retries++) {
        try {
          return await attempt();
        } catch (error) {
          if (retries < retry_count && (await pause(retry_backoff_ms, signal))) continue;
          throw new LogflumeError("unavailable", `cannot send UDP to ${host}: ${messageOf(error)}`);
        }
      }
    }

    /** Resolves to the reason if the event can never be sent. */
    async function deliver(event: Event, writer: ByteWriter, socket: Socket, to: string): Promise<string | undefined> {
      const rendered = portOf.render(event);
      if (!isPort(rendered)) return badPort(rendered);
      writer.clear();
      codec.encode?.(event, writer);
      try {
        await send(socket, writer.bytes(), Number(rendered), to);
      } catch (error) {
        if (codeOf(error) !== "EMSGSIZE") throw error;
        return `the event takes ${writer.length} bytes, which do not fit in a UDP datagram`;
      }
    }

    return {
      async write(events) {
        const { address, family } = await retried(() => lookup(host, { order: "ipv4first" }));
        const socket = createSocket(family === 6 ? "udp6" : "udp4");
        const refusals: Refusal[] = [];
        await withWriter(async (writer) => {
          let burst = 0;
          for (const event of events) {
            const reason = await retried(() => deliver(event, writer, socket, address));
            if (reason) refusals.push({ event, reason });
            burst += writer.length;
            if (burst < BURST_BYTES) continue;
            burst = 0;
            await pause(BURST_PAUSE_MS, signal);
          }
        }).finally(() => socket.close());
        return refusals;
      },
    };
  },
});
