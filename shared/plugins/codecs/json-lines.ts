import { defineCodec } from "../../core/pipeline/plugin.ts";
import { decodeJson, targetSetting } from "../../engines/formats/json.ts";
import { charsetSetting, delimiterSetting } from "../../engines/formats/settings.ts";
import type { FramedDecoder } from "../../engines/framing/rules.ts";

export default defineCodec({
  name: "json_lines",
  description:
    "One JSON object on each line. A line that is not JSON is kept in `message` and tagged `_jsonparsefailure`.",
  settings: { charset: charsetSetting, delimiter: delimiterSetting, target: targetSetting },
  ignored: { decode_size_limit_bytes: "the limit on a record's size is fixed (docs/reference/blob-input.md)." },
  differences: [
    "Azure's diagnostic lines, whose `properties` have single quotes, are parsed.",
    "An object may go on past its line, up to 1 MiB, as when App Service leaves a line feed in a string. Lines may end in carriage returns.",
    "In a blob, a `records` list that grows, such as a flow log, gives an event for each record, as with the `json` codec.",
  ],
  examples: [
    {
      title: "Numbers keep their kind, and a bad line is kept",
      config: "json_lines",
      ecs: "disabled",
      input: '{"ratio":2.0,"id":9007199254740993}\nnot json\n',
      output: '{"ratio":2.0,"id":9007199254740993}\n{"message":"not json","tags":["_jsonparsefailure"]}',
    },
  ],
  create({ charset, delimiter, target }, { ecs }) {
    const [decode, holdsJson] = [decodeJson(target, ecs !== "disabled"), delimiter === "\n"];
    const decoder: FramedDecoder = { framing: "lines", delimiter, charset, holdsJson, keepsEnvelope: true, decode };
    return {
      decoder,
      encode(event, writer) {
        writer.object(event.fields);
        writer.text(delimiter);
      },
    };
  },
});
