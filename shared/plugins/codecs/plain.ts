import { defineCodec } from "../../core/pipeline/plugin.ts";
import { charsetSetting } from "../../engines/formats/settings.ts";
import { formatSetting, textDecoder, textEncoder } from "../../engines/formats/text.ts";

export default defineCodec({
  name: "plain",
  description: "Text in `message`, written with nothing between events. Streams and blobs are read line by line.",
  settings: { charset: charsetSetting, format: formatSetting },
  differences: ["On a blob it gives an event for each line. Logstash gives one for whatever a poll happened to read."],
  examples: [
    {
      title: "Read text",
      config: "plain",
      input: "link up\n",
      output: '{"message":"link up","event":{"original":"link up"}}',
    },
  ],
  create: ({ charset, format }, { ecs }) => ({
    decoder: textDecoder(charset, "\n", ecs),
    encode: textEncoder(format, ""),
  }),
});
