import { setting, types } from "../../core/config/setting.ts";
import { defineInput } from "../../core/pipeline/plugin.ts";

export default defineInput({
  name: "pipeline",
  description: `Takes the events that \`pipeline\` outputs of other pipelines send to its address.

[Linked pipelines](../../../start/pipelines.md#linked-pipelines) says how they are run, and where their dead letters are.`,
  settings: { address: setting(types.string, "The name that senders use. No other input may have it.").required() },
  ignored: { codec: "events are handed over as they are." },
  examples: [{ title: "The end of a link", config: "pipeline { address => flows }" }],
  create: ({ address }) => ({ kind: "link", address }),
});
