import { defineCodec } from "../../core/pipeline/plugin.ts";

export default defineCodec({
  name: "dots",
  description: "Writes a dot for each event, to show that events flow or to count them. It is for outputs only.",
  settings: {},
  examples: [{ title: "Watch a pipeline's pace on standard output", config: "dots" }],
  create: () => ({ encode: (_event, writer) => writer.text(".") }),
});
