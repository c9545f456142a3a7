import { defineInput } from "../../../core/pipeline/plugin.ts";
import elasticsearch from "./index.ts";
import { createInput } from "./input.ts";
import { INPUT_SETTINGS, type InputContext, type InputSettings } from "./settings.ts";

export default defineInput({
  name: "opensearch",
  description: `The \`elasticsearch\` input under the name of OpenSearch's plugin for Logstash.

It takes every setting of the \`elasticsearch\` input, and shares its cursors and identities. As that plugin does, it reads with a scroll, which every version of OpenSearch has. With \`tracking_field\` or \`search_api => "search_after"\` it uses a point in time, which needs OpenSearch 2.4.`,
  settings: INPUT_SETTINGS,
  refused: elasticsearch.refused,
  ignored: elasticsearch.ignored,
  packages: elasticsearch.packages,
  differences: ["The differences of the `elasticsearch` input apply too."],
  examples: [
    {
      title: "Export an index once",
      config: `opensearch {
  hosts => "\${ELASTICSEARCH_URL}"
  user => "logflume"
  password => "\${PASSWORD}"
  index => "archive-2025"
}`,
    },
  ],
  create(settings: InputSettings, context: InputContext) {
    const scrolls = settings.search_api === "auto" && !settings.tracking_field;
    return createInput(scrolls ? { ...settings, search_api: "scroll" } : settings, context);
  },
});
