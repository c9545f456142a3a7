import { setting, types } from "../../core/config/setting.ts";
import { stringifyJson } from "../../core/event/json.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";

export default defineFilter({
  name: "json_encode",
  description: `Writes a field's value as JSON text.

A missing field gives the text \`null\`. An event whose target cannot be set is tagged \`_jsongeneratefailure\`.`,
  settings: {
    source: setting(types.field, "The field to write as JSON.").required(),
    target: setting(types.field, "The field that takes the text. Without it, the text replaces the source."),
  },
  examples: [
    {
      title: "Keep an object of many shapes out of the mapping",
      config: 'json_encode { source => "properties" }',
      input: '{"properties":{"ports":[22,443],"load":2.0}}',
      output: '{"properties":"{\\"ports\\":[22,443],\\"load\\":2.0}"}',
    },
  ],
  create({ source, target = source }, context) {
    const fail = tagFailures(["_jsongeneratefailure"], context);
    return {
      filter(event) {
        try {
          target.set(event, stringifyJson(source.get(event) ?? null));
          return "matched";
        } catch (error) {
          return fail(event, error);
        }
      },
    };
  },
});
