import { defineInput } from "../../../core/pipeline/plugin.ts";
import {
  CONNECTION_DIFFERENCES,
  CONNECTION_IGNORED,
  CONNECTION_REFUSED,
} from "../../../engines/elasticsearch/settings.ts";
import { createInput } from "./input.ts";
import { INPUT_SETTINGS } from "./settings.ts";

export default defineInput({
  name: "elasticsearch",
  description: `Reads the results of a query from Elasticsearch or OpenSearch, once or on a schedule.

With \`tracking_field\`, each run reads only what is new. \`:last_value\` in the query stands for the highest value delivered so far, and \`:present\` for the run's start less 30 seconds. The field must grow in the order in which documents are written: a document that appears later with a lower value is not read. docs/reference/elasticsearch.md shows how to set that up.

The cursor moves only after delivery. A run that is killed, or whose point in time expires, goes on from where it stood. An event's identity is its hit's index and id, so what is read twice adds no document to an \`elasticsearch\` output.

A hit that cannot become an event gives one that is tagged \`_elasticsearch_input_failure\`, with the hit as JSON in \`[event][original]\`.`,
  settings: INPUT_SETTINGS,
  refused: CONNECTION_REFUSED,
  ignored: { ...CONNECTION_IGNORED, codec: "hits are always JSON." },
  differences: [
    "The cursor is in Table Storage, and moves only after delivery. `last_run_metadata_path` is read once and never written.",
    "With `tracking_field`, hits are sorted by that field alone, documents without it are left out, and a document that comes to share the last value is still read.",
    "Placeholders are replaced as JSON values, not as text. `:present` also works without `tracking_field`.",
    "`search_after` breaks ties by `_seq_no`, which also takes the place of `_doc`, so that a run can go on in a new point in time. `format` is left out of `sort`.",
    "A partial result (failed shards, a time-out) fails the slice.",
    "Runs never overlap. With `schedule_overlap`, one waits for the run under way.",
    "Without `schedule`, a function app runs the query once, not at every start.",
    "ES|QL is not supported, and `query` cannot hold `from`, `collapse` or `terminate_after`.",
    ...CONNECTION_DIFFERENCES,
  ],
  packages: ["@elastic/elasticsearch", "undici"],
  examples: [
    {
      title: "Read new documents every minute",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  api_key => "\${ELASTICSEARCH_API_KEY}"
  index => "logflume-flows-*"
  query => '{ "query": { "range": { "event.ingested": { "gt": ":last_value", "lt": ":present" } } } }'
  tracking_field => "[event][ingested]"
  schedule => "* * * * *"
}`,
    },
    {
      title: "Export an index once, in four slices",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  index => "archive-2025"
  slices => 4
  docinfo => true
}`,
    },
    {
      title: "A summary each morning",
      config: `elasticsearch {
  hosts => "\${ELASTICSEARCH_URL}"
  index => "logflume-flows-*"
  response_type => "aggregations"
  query => '{
    "query": { "range": { "@timestamp": { "gte": "now-1d" } } },
    "aggs": { "talkers": { "terms": { "field": "source.ip" } } }
  }'
  schedule => "0 6 * * * America/Chicago"
}`,
    },
  ],
  create: createInput,
});
