import { defineCodec } from "../../core/pipeline/plugin.ts";
import { decodeJson, targetSetting } from "../../engines/formats/json.ts";
import { charsetSetting } from "../../engines/formats/settings.ts";
import type { FramedDecoder } from "../../engines/framing/rules.ts";

export default defineCodec({
  name: "json",
  description:
    "JSON objects, written with nothing between events. A list of objects gives an event for each. Text that is not JSON is kept in `message` and tagged `_jsonparsefailure`.",
  differences: [
    "A value may span lines, also on standard input.",
    "Azure's diagnostic lines, whose `properties` have single quotes, are parsed.",
    "A string may hold line feeds and other control characters that are not escaped, as App Service writes them.",
    "In a blob, a `records` list gives an event for each record, and a damaged one is a dead letter.",
  ],
  settings: { charset: charsetSetting, target: targetSetting },
  examples: [
    {
      title: "Read into a field",
      config: 'json { target => "[doc]" }',
      ecs: "disabled",
      input: '{"status":200}\n',
      output: '{"doc":{"status":200}}',
    },
  ],
  create({ charset, target }, { ecs }) {
    const keepsOriginal = ecs !== "disabled";
    const decode = decodeJson(target, keepsOriginal);
    const decoder: FramedDecoder = {
      framing: "json",
      delimiter: "\n",
      charset,
      keepsEnvelope: true,
      keepsOriginal,
      decode,
    };
    return { decoder, encode: (event, writer) => writer.object(event.fields) };
  },
});
