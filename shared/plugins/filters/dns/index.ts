import type { Event } from "../../../core/event/event.ts";
import { describeType } from "../../../core/event/value.ts";
import type { Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { RETRY_PAUSE } from "../../../support/circuit-breaker.ts";
import { type Ask, cachedAnswers, PARALLEL_LOOKUPS } from "./answers.ts";
import { Directory, SILENCES_TO_PAUSE } from "./directory.ts";
import { SETTINGS } from "./settings.ts";

export default defineFilter({
  name: "dns",
  description: `Looks up the address of a name, or the name of an address.

The answer goes into the field that held the question, so copy the field first if you want both. A name gives its first IPv4 address, or else its first IPv6 address. The fields in \`resolve\` come first, then those in \`reverse\`. A missing field is passed over. At the first one that has no answer the filter stops, and the common options do not apply.

A batch asks each question once, ${PARALLEL_LOOKUPS} at a time. Each instance has its own cache. An event gets \`tag_on_timeout\` and goes on if no server answers, or if its batch has used up \`batch_timeout\`. After ${SILENCES_TO_PAUSE} such silences in a row, events are tagged without waiting, and the servers are tried again after ${RETRY_PAUSE}.

Waiting is billed as running time, so look up only the events that need it. Whoever runs the name server of an address or a name can see that it was looked up. An answer can change between retries, so keep it out of \`document_id\` and \`index\`.`,
  settings: SETTINGS,
  differences: [
    "Both caches are on by default. A time-out that is found in the cache is tagged like the first.",
    "`batch_timeout` and a port in `nameserver` are additions.",
    "Hosts files match names in any case, and IPv6 addresses in any spelling.",
  ],
  packages: ["lru-cache"],
  examples: [
    {
      title: "Name the source from a hosts file, with no server",
      config: 'dns {\n  reverse => ["[source][domain]"]\n  action => "replace"\n  hostsfile => ["hosts"]\n}',
      files: { hosts: "10.0.0.4 build-01.example.internal\n" },
      input: '{"source":{"domain":"10.0.0.4"}}',
      output: '{"source":{"domain":"build-01.example.internal"}}',
    },
    {
      title: "Ask your own server, and keep its answers for an hour",
      config: `dns {
  resolve => ["[destination][address]"]
  nameserver => { "address" => ["192.0.2.53"] "search" => ["example.internal"] }
  hit_cache_ttl => 3600
}`,
    },
  ],
  create(settings, context) {
    const lookups = (["resolve", "reverse"] as const).flatMap((direction) =>
      settings[direction].map((field) => ({ direction, field })),
    );
    if (lookups.length === 0) context.warn(undefined, 'the dns filter does nothing without "resolve" or "reverse"');
    const directory = new Directory(settings, context);
    const withAnswers = cachedAnswers(directory, settings, context.signal);
    const [fail, timeOut] = [tagFailures([], context), tagFailures(settings.tag_on_timeout, context)];

    async function lookUp(event: Event, ask: Ask): Promise<Outcome> {
      for (const { direction, field } of lookups) {
        const value = field.get(event) ?? null;
        if (value === null) continue;
        const question = Array.isArray(value) && value.length === 1 ? value[0] : value;
        if (typeof question !== "string")
          return fail(event, `${field.name} is ${describeType(question)}, not one text`);
        const answer = await ask(direction, question);
        if (answer.kind === "none") return "unmatched";
        if (answer.kind !== "found") return (answer.kind === "timeout" ? timeOut : fail)(event, answer.cause);
        if (settings.action === "append") field.set(event, [question, answer.text]);
        else field.set(event, Array.isArray(value) ? [answer.text] : answer.text);
      }
      return "matched";
    }

    return {
      start: () => directory.start(),
      filterBatch: (events) => withAnswers((ask) => Promise.all(events.map((event) => lookUp(event, ask)))),
    };
  },
});
