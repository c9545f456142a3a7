import { defineOutput } from "../../../core/pipeline/plugin.ts";
import { CONNECTION_DIFFERENCES, CONNECTION_REFUSED } from "../../../engines/elasticsearch/settings.ts";
import { warnOfOtherDefault } from "./destination.ts";
import { createOutput } from "./output.ts";
import { OUTPUT_IGNORED, OUTPUT_SETTINGS } from "./settings.ts";

export default defineOutput({
  name: "elasticsearch",
  description: `Indexes events into Elasticsearch 8 or 9, or OpenSearch, with the bulk API.

A document's id is the event's identity unless \`document_id\` is set, so a retry adds nothing. Ids are unique within one index only: name indices by event time, as the default does. A data stream or a rollover alias can store a retried event twice if it rolls over in between.

The result of each document is checked. One that the cluster refuses becomes a dead letter. An outage, a refused credential or a fault of a whole index makes none: those events come again. docs/reference/elasticsearch.md has the rules, the privileges and the built-in template.

\`[@metadata][target_ingest_pipeline]\` and the \`id\`, \`routing\`, \`pipeline\`, \`version\` and \`version_type\` in \`[@metadata][_ingest_document]\` apply where no setting does. Its \`index\` takes the place of the default index, and of a data stream's name.`,
  settings: OUTPUT_SETTINGS,
  refused: CONNECTION_REFUSED,
  ignored: OUTPUT_IGNORED,
  differences: [
    "Documents get the event's identity as their id, where Logstash lets the server choose one.",
    'With no `index`, events go to a daily index. Logstash 8 would choose the data stream `logs-generic-default`, or a rollover alias; `data_stream => "auto"` and `ilm_enabled => true` bring those back, and `check` warns of it.',
    "The built-in template also applies to an `index` of your own, unless another template covers it. It maps text as `keyword` with `.keyword` and `.text` twins, keeps long text of existing indices searchable by word, and has rules for addresses and locations, not every ECS field. Set `manage_template => false` to keep the server's default mappings.",
    "A template file in the legacy form is installed as a legacy template.",
    "Retries start after half a second, not 2, and end after `max_retries`; the input then sends the batch again.",
    "Dead letters are always kept. A document that an ingest processor fails on becomes one after the retries; Logstash retries it for ever.",
    "Events for an index that is closed, or lacks its ingest pipeline or its write index, wait until that is mended. Logstash drops them, or makes dead letters.",
    "An event that lacks a field of `document_id` becomes a dead letter, and does not overwrite others under the id `%{field}`.",
    "An event whose text would make an index name that is not valid, is date math or starts with a dot becomes a dead letter.",
    "Values that `%{...}` inserts into `upsert` are escaped for JSON.",
    "`bulk_path` follows `path`, and `parameters` go with every request.",
    ...CONNECTION_DIFFERENCES,
  ],
  packages: ["@elastic/elasticsearch", "undici"],
  examples: [
    {
      title: "A daily index",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  api_key => "\${ELASTICSEARCH_API_KEY}"
  index => "logflume-flows-%{+yyyy.MM.dd}"
}`,
    },
    {
      title: "One document for each address, kept up to date",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  user => "logflume"
  password => "\${PASSWORD}"
  index => "addresses"
  action => "update"
  document_id => "%{[source][ip]}"
  doc_as_upsert => true
}`,
    },
    {
      title: "A data stream",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  data_stream => true
  data_stream_dataset => "azure.flows"
}`,
    },
  ],
  create(settings, context) {
    warnOfOtherDefault(settings, context);
    return createOutput(settings, context);
  },
});
