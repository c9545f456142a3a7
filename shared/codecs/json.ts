import { stringifyJson } from "../event/json.ts";
import { defineCodec } from "../pipeline/plugin.ts";
import { decodeJson, targetSetting } from "./json-decoding.ts";
import { charsetSetting } from "./text-settings.ts";

export default defineCodec({
  name: "json",
  description:
    "JSON objects, written with nothing between events. A list of objects gives an event for each. Text that is not JSON is kept in `message` and tagged `_jsonparsefailure`.",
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
  create: ({ charset, target }, { ecs }) => ({
    decoder: { framing: "json", delimiter: "\n", charset, decode: decodeJson(target, ecs !== "disabled") },
    encode: (event) => stringifyJson(event.fields),
  }),
});
