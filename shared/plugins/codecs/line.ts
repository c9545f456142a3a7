import { defineCodec } from "../../core/pipeline/plugin.ts";
import { charsetSetting, delimiterSetting } from "../../engines/formats/settings.ts";
import { formatSetting, textDecoder, textEncoder } from "../../engines/formats/text.ts";

export default defineCodec({
  name: "line",
  description: "One event for each line of text, in `message`. In ECS mode the line is also in `[event][original]`.",
  settings: { charset: charsetSetting, delimiter: delimiterSetting, format: formatSetting },
  differences: ["A carriage return before the line feed is dropped."],
  examples: [
    {
      title: "Read lines",
      config: "line",
      ecs: "disabled",
      input: "link up\nlink down\n",
      output: '{"message":"link up"}\n{"message":"link down"}',
    },
  ],
  create: ({ charset, delimiter, format }, { ecs }) => ({
    decoder: textDecoder(charset, delimiter, ecs),
    encode: textEncoder(format, delimiter),
  }),
});
