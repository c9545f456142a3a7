import { connect } from "node:net";
import { setting, types } from "../../../core/config/setting.ts";
import { isNumeric, toDouble } from "../../../core/event/numbers.ts";
import { compileTemplate } from "../../../core/event/template.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { describeType, type Value } from "../../../core/event/value.ts";
import type { Refusal } from "../../../core/pipeline/output.ts";
import { defineOutput } from "../../../core/pipeline/plugin.ts";
import { rubyRegex } from "../../../core/regex/ruby-regex.ts";
import { pause } from "../../../support/backoff.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { compilePairs } from "./lines.ts";

const TRIES = 3;
const TIMEOUT_MS = 10_000;
/** How long to wait for the server's close, which a few relays never send. */
const CLOSE_MS = 2000;

/** Carbon acknowledges nothing. Its closing of the connection after ours is the only sign that it read everything. */
function send(host: string, port: number, text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, timeout: TIMEOUT_MS });
    socket.on("error", reject);
    socket.on("timeout", () => socket.destroy(socket.writableFinished ? undefined : new Error("it timed out")));
    socket.on("close", () => (socket.writableFinished ? resolve() : reject(new Error("it closed the connection"))));
    socket.resume().end(text, () => socket.setTimeout(CLOSE_MS));
  });
}

function epochSeconds(value: Value | undefined): number {
  if (value instanceof Timestamp) return Math.floor(value.epochMs / 1000);
  if (typeof value === "string")
    return /^\d+(?:\.\d*)?$/.test(value) ? Math.trunc(Number(value)) : epochSeconds(Timestamp.parse(value));
  return isNumeric(value) ? Math.trunc(toDouble(value)) : Number.NaN;
}

const patterns = types.listOf(types.parsed("pattern", (text) => rubyRegex(text)));

export default defineOutput({
  name: "graphite",
  description: `Sends metrics to Graphite, in Carbon's plain text protocol.

Each batch has a TCP connection of its own, so one that died while idle loses nothing. After ${TRIES} failed tries the batch fails and comes again later. A repeat is harmless, because Graphite keeps one value for a name and time.

White space and control characters in a name become \`_\`, and a value is always a number, so event text cannot add a line. An event with metrics but no time in \`timestamp_field\` becomes a dead letter.`,
  settings: {
    host: setting(types.string, "The Carbon server.").default("localhost"),
    port: setting(types.integer({ minimum: 1, maximum: 65_535 }), "Its plain text port.").default(2003),
    metrics: setting(
      types.hashOf(types.template),
      "Values by metric name; both may hold `%{field}`. Text that is no number counts as 0. A name that is a field with an object in it sends that object's numbers.",
    ).default({}),
    fields_are_metrics: setting(types.boolean, "Sends the event's fields in place of `metrics`.").default(false),
    include_metrics: setting(patterns, "Sends only names, or top-level fields, that match one.").default([".*"]),
    exclude_metrics: setting(patterns, "Leaves out names, or top-level fields, that match one.").default([
      "%\\{[^}]+\\}",
    ]),
    metrics_format: setting(types.string, "The full name: `*` is the metric's. May hold `%{field}`.").default("*"),
    nested_object_separator: setting(types.string, "Joins the keys of nested fields.").default("."),
    timestamp_field: setting(types.field, "Holds a timestamp, or seconds since 1970.").default("@timestamp"),
    reconnect_interval: setting(types.number({ minimum: 0 }), "Seconds between tries.").default(2),
    resend_on_failure: setting(types.boolean, "A batch that failed is always sent again; `false` warns."),
  },
  ignored: { codec: "Carbon's protocol is fixed." },
  differences: [
    "A batch that failed is sent again whatever `resend_on_failure` says.",
    "White space in a name becomes `_`, and nested values that are not numbers are left out.",
    "`timestamp_field` may hold ISO 8601 text. An event without a time is a dead letter, not a point in 1970.",
    "Placeholders and `*` inside event values are not expanded.",
  ],
  examples: [
    {
      title: "Bytes by action",
      config:
        'graphite { host => "127.0.0.1" metrics => { "flows.%{[event][action]}.bytes" => "%{[network][bytes]}" } }',
    },
    {
      title: "What a metrics filter counted",
      config:
        'graphite { host => "127.0.0.1" fields_are_metrics => true include_metrics => ["^flows"] metrics_format => "azure.*" }',
    },
  ],
  create(settings, { signal, warn }) {
    const { host, port, metrics, fields_are_metrics: allFields, timestamp_field: timeField } = settings;
    const hasPlace = settings.metrics_format.includes("*");
    if (!hasPlace) warn("metrics_format", '"metrics_format" has no * for the name, so it is not used');
    if (settings.resend_on_failure === false) warn("resend_on_failure", "a batch that failed is always sent again");
    if (allFields && metrics.size > 0) warn("metrics", '"metrics" has no effect with "fields_are_metrics"');
    if (!allFields && metrics.size === 0) warn(undefined, 'nothing is sent without "metrics" or "fields_are_metrics"');
    const pairsOf = compilePairs({
      metrics: allFields ? undefined : [...metrics].map(([name, value]) => [compileTemplate(name), value]),
      include: allFields && settings.include_metrics.length === 0 ? [/^/] : settings.include_metrics,
      exclude: settings.exclude_metrics,
      format: (hasPlace ? settings.metrics_format : "*").split("*").map(compileTemplate),
      separator: settings.nested_object_separator,
    });

    async function deliver(text: string): Promise<void> {
      for (let tries = 1; ; tries++) {
        try {
          return await send(host, port, text);
        } catch (error) {
          if (tries < TRIES && (await pause(settings.reconnect_interval * 1000, signal))) continue;
          throw new LogflumeError("unavailable", `cannot send to Graphite at ${host}:${port}: ${messageOf(error)}`);
        }
      }
    }

    return {
      async write(events) {
        const refusals: Refusal[] = [];
        let text = "";
        for (const event of events) {
          const pairs = pairsOf(event);
          if (pairs.length === 0) continue;
          const time = timeField.get(event);
          const seconds = epochSeconds(time);
          if (Number.isSafeInteger(seconds)) for (const pair of pairs) text += `${pair} ${seconds}\n`;
          else refusals.push({ event, reason: `${timeField.name} must hold a time, not ${describeType(time)}` });
        }
        if (text !== "") await deliver(text);
        return refusals;
      },
    };
  },
});
