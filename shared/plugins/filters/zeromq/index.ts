import { setting, types } from "../../../core/config/setting.ts";
import { Event } from "../../../core/event/event.ts";
import { parseJson, stringifyJson } from "../../../core/event/json.ts";
import { sprintfText } from "../../../core/event/text.ts";
import { describeType, isMap } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { RETRY_PAUSE } from "../../../support/circuit-breaker.ts";
import { kindOf, LogflumeError, messageOf } from "../../../support/errors.ts";
import { Peer, TIMEOUTS_TO_GIVE_UP } from "./peer.ts";
import { OPTION_NAMES, socketOptions } from "./socket-options.ts";

const BAD_REPLY_TAG = "_zeromqfailure";

function checkAddress(text: string): string {
  const port = Number(/^tcp:\/\/\S+:(\d+)$/.exec(text)?.[1]);
  if ((port >= 1 && port <= 65535) || /^ipc:\/\/./.test(text)) return text;
  throw new LogflumeError("config", `"${text}" is not a ZeroMQ address. Write tcp://host:port or ipc://path.`);
}

/** The event keeps its identity and metadata. It keeps its time if the reply has none, so a retry finds the same index. */
function replaceFields(event: Event, reply: string): void {
  const fields = parseJson(reply);
  if (!isMap(fields)) throw new Error(`it is ${describeType(fields)}, not a JSON object`);
  const { timestamp } = event;
  if (timestamp) fields["@timestamp"] ??= timestamp;
  event.fields = Event.from(fields, event.origin).fields;
  if (timestamp && event.fields["_@timestamp"] !== undefined) event.fields["@timestamp"] = timestamp;
}

export default defineFilter({
  name: "zeromq",
  description: `Sends each event, or one field, to a ZeroMQ REP peer and puts the reply in its place. The event goes as JSON, without \`@metadata\`, and keeps its metadata and its document id. An empty reply drops the event. Requests go one at a time, so the peer's speed limits the pipeline's, and a batch that is retried is sent again.

An event with no reply after \`timeout\` × \`retries\` gets \`add_tag_on_timeout\` and goes on unchanged; a reply that comes later is discarded. After ${TIMEOUTS_TO_GIVE_UP} time-outs in a row, even from the start, events are tagged without waiting, and the peer is tried again after ${RETRY_PAUSE}. A reply that cannot replace the event, because it is not a JSON object, leaves it unchanged and tagged \`${BAD_REPLY_TAG}\`.

Azure Functions takes no incoming TCP connections, so \`mode => "server"\` is for the command line.`,
  settings: {
    address: setting(types.parsed("address", checkAddress), "`tcp://host:port` or `ipc://path`.").default(
      "tcp://127.0.0.1:2121",
    ),
    mode: setting(types.oneOf("client", "server"), "Whether to connect to `address` or listen on it.").default(
      "client",
    ),
    field: setting(
      types.field,
      "Sends this field alone, and sets it to the reply's text. A list or an object goes as JSON. An event without the field is passed over.",
    ),
    sentinel: setting(types.string, "The reply that drops the event.").default(""),
    timeout: setting(types.number({ exclusiveMinimum: 0 }), "Milliseconds to wait for a reply.").default(500),
    retries: setting(
      types.integer({ minimum: 0 }),
      "How many times `timeout` is waited, and at least once. The request is sent only once, as in Logstash.",
    ).default(3),
    add_tag_on_timeout: setting(types.string, 'The tag for an event that got no reply. With `""`, none.').default(
      "zeromqtimeout",
    ),
    sockopt: setting(
      types.hashOf(types.string),
      `Socket options, such as \`{ "ZMQ::HWM" => 50 }\`: ${OPTION_NAMES.map((name) => `\`${name}\``).join(", ")}.`,
    ).default({}),
  },
  differences: [
    "The common options apply once, and only after a reply. Logstash also applies them after a time-out.",
    "A reply without a valid `@timestamp` keeps the event's own. Logstash uses the current time.",
    "With `field`, the reply is stored as it is. Logstash expands `%{...}` in it.",
    `A reply that is not a JSON object adds the tag \`${BAD_REPLY_TAG}\`. Logstash only logs it.`,
    "In server mode, or with `ZMQ::IDENTITY`, the envelope holds a request number. A REP peer needs no change; a ROUTER peer must send the whole envelope back.",
  ],
  packages: ["zeromq"],
  examples: [
    {
      title: "Let a service rewrite or drop each event",
      config: 'zeromq {\n  address => "tcp://scorer.internal:2121"\n  timeout => 200\n}',
    },
    {
      title: "Replace one field",
      config: `zeromq {
  address => "tcp://masker.internal:2121"
  field => "[user][name]"
  sockopt => { "ZMQ::TCP_KEEPALIVE" => 1 }
}`,
    },
  ],
  create({ address, mode, field, sentinel, timeout, retries, add_tag_on_timeout, sockopt }, context) {
    if (mode === "client" && address.startsWith("tcp://*"))
      throw context.problem("address", 'a client needs the name of a host. To listen, set mode => "server".');
    const waitMs = timeout * Math.max(1, retries);
    const options = socketOptions(sockopt, context);
    const peer = new Peer({ address, binds: mode === "server", waitMs, options }, context);
    const timedOut = tagFailures(add_tag_on_timeout === "" ? [] : [add_tag_on_timeout], context);
    const badReply = tagFailures([BAD_REPLY_TAG], context);

    const requestOf = (event: Event): string | undefined => {
      if (!field) return stringifyJson(event.fields);
      const value = field.get(event) ?? null;
      if (value === null) return undefined;
      return Array.isArray(value) ? stringifyJson(value) : sprintfText(value);
    };

    const filter = async (event: Event): Promise<Outcome> => {
      const request = requestOf(event);
      if (request === undefined) return "unmatched";
      let reply: string;
      try {
        reply = await peer.ask(request);
      } catch (error) {
        if (kindOf(error) === "stopped") throw error;
        return timedOut(event, error);
      }
      if (reply === sentinel) {
        event.cancel();
        return "unmatched";
      }
      try {
        if (field) field.set(event, reply);
        else replaceFields(event, reply);
        return "matched";
      } catch (error) {
        return badReply(event, `the reply cannot be used: ${messageOf(error)}`);
      }
    };

    return {
      start: async () => void (await peer.open()),
      async filterBatch(events) {
        const outcomes: Outcome[] = [];
        for (const event of events) outcomes.push(await filter(event));
        return outcomes;
      },
      close: async () => peer.close(),
    };
  },
});
