import type { Request, SocketOptions } from "zeromq";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { didYouMean } from "../../../support/nearest.ts";
import { Secret } from "../../../support/secret.ts";

export type RequestOptions = SocketOptions<Request>;
type Kind = "integer" | "flag" | "text" | "key" | "password";

/** ZeroMQ's name for an option, then its kind and the driver's names for it. */
const OPTIONS = new Map<string, [Kind, ...(keyof RequestOptions)[]]>([
  ["HWM", ["integer", "sendHighWaterMark", "receiveHighWaterMark"]],
  ["SNDHWM", ["integer", "sendHighWaterMark"]],
  ["RCVHWM", ["integer", "receiveHighWaterMark"]],
  ["SNDBUF", ["integer", "sendBufferSize"]],
  ["RCVBUF", ["integer", "receiveBufferSize"]],
  ["IDENTITY", ["text", "routingId"]],
  ["ROUTING_ID", ["text", "routingId"]],
  ["AFFINITY", ["integer", "affinity"]],
  ["BACKLOG", ["integer", "backlog"]],
  ["MAXMSGSIZE", ["integer", "maxMessageSize"]],
  ["RECONNECT_IVL", ["integer", "reconnectInterval"]],
  ["RECONNECT_IVL_MAX", ["integer", "reconnectMaxInterval"]],
  ["CONNECT_TIMEOUT", ["integer", "connectTimeout"]],
  ["HANDSHAKE_IVL", ["integer", "handshakeInterval"]],
  ["HEARTBEAT_IVL", ["integer", "heartbeatInterval"]],
  ["HEARTBEAT_TTL", ["integer", "heartbeatTimeToLive"]],
  ["HEARTBEAT_TIMEOUT", ["integer", "heartbeatTimeout"]],
  ["TCP_KEEPALIVE", ["integer", "tcpKeepalive"]],
  ["TCP_KEEPALIVE_CNT", ["integer", "tcpKeepaliveCount"]],
  ["TCP_KEEPALIVE_IDLE", ["integer", "tcpKeepaliveIdle"]],
  ["TCP_KEEPALIVE_INTVL", ["integer", "tcpKeepaliveInterval"]],
  ["TOS", ["integer", "typeOfService"]],
  ["IPV6", ["flag", "ipv6"]],
  ["IMMEDIATE", ["flag", "immediate"]],
  ["PLAIN_USERNAME", ["text", "plainUsername"]],
  ["PLAIN_PASSWORD", ["password", "plainPassword"]],
  ["CURVE_SERVER", ["flag", "curveServer"]],
  ["CURVE_SERVERKEY", ["key", "curveServerKey"]],
  ["CURVE_PUBLICKEY", ["key", "curvePublicKey"]],
  ["CURVE_SECRETKEY", ["key", "curveSecretKey"]],
]);

const IGNORED = new Map<string, string>([
  ["LINGER", "a request that has timed out is always dropped"],
  ["SNDTIMEO", '"timeout" and "retries" set the wait'],
  ["RCVTIMEO", '"timeout" and "retries" set the wait'],
  ["SWAP", "ZeroMQ 3 removed it"],
  ["SWAP_SIZE", "ZeroMQ 3 removed it"],
  ["SUBSCRIBE", "it is for SUB sockets"],
  ["UNSUBSCRIBE", "it is for SUB sockets"],
  ["RATE", "it is for multicast"],
  ["RECOVERY_IVL", "it is for multicast"],
]);

const KINDS: Record<Kind, { words: string; form: RegExp; read(text: string): number | boolean | string }> = {
  integer: { words: "a whole number", form: /^(?:-1|\d{1,9})$/, read: Number },
  flag: { words: "0 or 1", form: /^(?:[01]|true|false)$/, read: (text) => text === "1" || text === "true" },
  text: { words: "1 to 255 characters", form: /^.{1,255}$/s, read: String },
  password: { words: "1 to 255 characters", form: /^.{1,255}$/s, read: (text) => new Secret(text).reveal() },
  key: { words: "a key of 40 characters (Z85)", form: /^\S{40}$/, read: (text) => new Secret(text).reveal() },
};

export const OPTION_NAMES: readonly string[] = [...OPTIONS.keys()];

export function socketOptions(sockopt: Map<string, string>, context: PluginContext<"sockopt">): RequestOptions {
  const options: Record<string, unknown> = {};
  for (const [written, text] of sockopt) {
    const name = written.toUpperCase().replace(/^ZMQ(?:::|_)/, "");
    const [kind, ...properties] = OPTIONS.get(name) ?? [];
    if (IGNORED.has(name)) context.warn("sockopt", `${written} has no effect: ${IGNORED.get(name)}.`);
    else if (!kind) context.report("sockopt", `there is no socket option ${written}.${didYouMean(name, OPTION_NAMES)}`);
    else if (!KINDS[kind].form.test(text)) context.report("sockopt", `${written} must be ${KINDS[kind].words}`);
    else for (const property of properties) options[property] = KINDS[kind].read(text);
  }
  return options;
}
