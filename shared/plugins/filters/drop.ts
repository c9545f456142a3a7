import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { digest } from "../../support/digest.ts";

/** A number from 0 up to 100 that is evenly spread over events, and independent for each filter. */
function lotOf(event: Event, filterId: string): number {
  return (Number.parseInt(digest(filterId, event.id).slice(0, 12), 16) / 2 ** 48) * 100;
}

export default defineFilter({
  name: "drop",
  description: "Drops the events that reach it, or a share of them. It usually stands inside a conditional.",
  settings: {
    percentage: setting(types.number({ minimum: 0 }), "The share of events to drop, from 0 to 100.").default(100),
  },
  differences: [
    "`percentage` chooses by the event's identity and the filter's `id`, not at random, so a retry keeps the same events.",
  ],
  examples: [
    {
      title: "Drop debug messages",
      config: 'if [level] == "debug" { drop {} }',
      input: '{"level":"debug"}\n{"level":"error"}',
      output: '{"level":"error"}',
    },
    { title: "Keep one event in ten", config: "drop { percentage => 90 }" },
  ],
  create: ({ percentage }, { id }) => ({
    filter(event) {
      if (percentage >= 100 || lotOf(event, id) < percentage) event.cancel();
      return "unmatched";
    },
  }),
});
