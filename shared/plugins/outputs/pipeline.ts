import { setting, types } from "../../core/config/setting.ts";
import { defineOutput } from "../../core/pipeline/plugin.ts";

export default defineOutput({
  name: "pipeline",
  description: `Sends events on to other pipelines, each of which gets a copy of its own.

The source's offset moves only when every pipeline downstream has delivered. See [Linked pipelines](../../../start/pipelines.md#linked-pipelines).`,
  settings: {
    send_to: setting(types.listOf(types.string), "The addresses of `pipeline` inputs.").required(),
    ensure_delivery: setting(types.boolean, "Delivery is always ensured; `false` gives a warning.").default(true),
  },
  ignored: { codec: "events are handed over as they are." },
  differences: [
    "An address that no pipeline reads, or a cycle, is refused at the start. Logstash waits for ever.",
    "There is no queue between pipelines, so an outage downstream holds the source for the other pipelines too.",
  ],
  examples: [{ title: "A copy for each of two pipelines", config: "pipeline { send_to => [search, archive] }" }],
  create({ send_to, ensure_delivery }, { problem, warn }) {
    if (send_to.length === 0) throw problem("send_to", "send_to must name an address");
    if (!ensure_delivery) warn("ensure_delivery", "ensure_delivery => false has no effect: nothing is ever discarded");
    return { sendTo: [...new Set(send_to)] };
  },
});
