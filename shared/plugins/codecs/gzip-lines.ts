import { defineCodec } from "../../core/pipeline/plugin.ts";
import { charsetSetting } from "../../engines/formats/settings.ts";
import { textDecoder } from "../../engines/formats/text.ts";

export default defineCodec({
  name: "gzip_lines",
  description:
    "One event for each line of gzipped text, in `message`. Blobs and standard input are inflated whenever they start as gzip does, so any other codec reads gzip too.",
  settings: { charset: charsetSetting },
  differences: ["`message` does not keep the line's ending.", "Text that is not compressed is read as it is."],
  examples: [
    {
      title: "Read lines (shown here inflated)",
      config: "gzip_lines",
      ecs: "disabled",
      input: "link up\nlink down\n",
      output: '{"message":"link up"}\n{"message":"link down"}',
    },
  ],
  create: ({ charset }, { ecs }) => ({ decoder: textDecoder(charset, "\n", ecs) }),
});
