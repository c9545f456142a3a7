import { setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { compileTemplate } from "../../../core/event/template.ts";
import { cloneValue } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { RETRY_PAUSE } from "../../../support/circuit-breaker.ts";
import { parseAddress } from "./address.ts";
import { RoundTrip } from "./round-trip.ts";
import { Server, SILENCE_LIMIT_MS } from "./server.ts";

export default defineFilter({
  name: "memcached",
  description: `Reads values from memcached into fields, and stores fields in it. A batch costs one round trip to each server, and asks for a repeated key once. Each event's \`set\` runs before its \`get\`, in the order of the events. The common options apply only after a hit or a stored value.

It reads plain text, and what Logstash stored: text, numbers, booleans, lists and hashes in Ruby's Marshal format, compressed or not. A key may hold any text, spaces and line breaks too. One over 250 bytes is shortened with its MD5, as in Logstash. The server must allow the binary protocol, as it does by default.

An event gets \`tag_on_failure\` and goes on if its key is empty, its value is unreadable or too large for the server, or the server is down or silent for ${SILENCE_LIMIT_MS / 1000} seconds. A server that is down, even from the start, is not waited for: it is tried again after ${RETRY_PAUSE}.`,
  settings: {
    hosts: setting(
      types.listOf(types.parsed("host", parseAddress)),
      "The servers: `name`, `name:port`, `::1`, `[::1]:11211` or the path of a socket. The port is 11211 if absent. A key goes to the server whose place in the list is the key's CRC-32, namespace included, modulo the number of servers.",
    ).default(["localhost"]),
    namespace: setting(types.string, "Put before every key, with a colon."),
    get: setting(types.hashOf(types.field), "Keys, which take `%{...}`, and the field that each is read into.").default(
      {},
    ),
    set: setting(
      types.hashOf(types.template),
      "Fields, and the key that each is stored under, which takes `%{...}`. A missing field is passed over.",
    ).default({}),
    ttl: setting(types.number({ minimum: 0 }), "How many seconds a stored value lives. With 0, for ever.").default(0),
    tag_on_failure: setting(types.string, "The tag for an event that the filter fails on.").default(
      "_memcached_failure",
    ),
  },
  differences: [
    "A server that is down at start-up does not stop the pipeline: events are tagged until it answers.",
    "Keys are spread by CRC-32 modulus, as Logstash's manual says. Logstash's client really uses a hash ring, so with several `hosts` the two place keys differently: fill the cache again after moving.",
    "The keys of a server that is down are not moved to another, and servers have no weights or SASL credentials.",
    "Text is stored plain, not in Marshal format, and nothing is compressed. Logstash reads it all the same. A timestamp is stored as text.",
    "A Ruby object other than text, a symbol, a number, a boolean, a list or a hash is not read, and the event is tagged.",
  ],
  examples: [
    {
      title: "Mark flows from addresses on a threat list",
      config: `memcached {
  hosts => ["cache-1.internal", "[fd00::7]:11211"]
  namespace => "threats"
  get => { "ip:%{[source][ip]}" => "[threat][feed][name]" }
  add_tag => ["known_threat"]
}`,
    },
    {
      title: "Remember each address's host name for an hour",
      config: `memcached {
  hosts => ["cache-1.internal"]
  set => { "[host][name]" => "name:%{[host][ip]}" }
  ttl => 3600
}`,
    },
  ],
  create(settings, context) {
    if (settings.hosts.length === 0) throw context.problem("hosts", '"hosts" must name at least one server');
    if (settings.get.size + settings.set.size === 0)
      context.warn(undefined, 'the memcached filter does nothing without "get" or "set"');
    const gets = [...settings.get].map(([key, field]) => ({ key: compileTemplate(key), field }));
    const sets = [...settings.set].map(([field, key]) => ({ key, field: compileField(field) }));
    const servers = settings.hosts.map((address) => new Server(address, context.log));
    const fail = tagFailures(settings.tag_on_failure === "" ? [] : [settings.tag_on_failure], context);

    /** Adds the event's commands to the trip, and gives the step that applies their answers. */
    const ask = (event: Event, trip: RoundTrip): (() => Outcome) => {
      const stored = sets.flatMap(({ key, field }) => {
        const value = field.get(event) ?? null;
        return value === null ? [] : [trip.set(key.render(event), value)];
      });
      const asked = gets.map(({ key }) => trip.get(key.render(event)));
      return () => {
        let failure = stored.find(({ result }) => result instanceof Error)?.result;
        let matched = stored.length > 0;
        for (const [index, { result }] of asked.entries()) {
          if (result instanceof Error) failure = result;
          else if (result !== null) {
            try {
              gets[index]?.field.set(event, cloneValue(result));
              matched = true;
            } catch (error) {
              return fail(event, error);
            }
          }
        }
        if (failure) return fail(event, failure);
        return matched ? "matched" : "unmatched";
      };
    };

    return {
      async filterBatch(events) {
        const trip = new RoundTrip(servers, settings.namespace);
        const finishers = events.map((event) => ask(event, trip));
        await trip.send(settings.ttl);
        return finishers.map((finish) => finish());
      },
      async close() {
        for (const server of servers) server.close();
      },
    };
  },
});
