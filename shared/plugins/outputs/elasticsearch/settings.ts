import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { because, CONNECTION_IGNORED, CONNECTION_SETTINGS } from "../../../engines/elasticsearch/settings.ts";

const seconds = types.number({ minimum: 0 });
const strings = types.listOf(types.string);
const streamPart = types.parsed("string", (text) => {
  if (!/^[^\\/*?"<>| ,#:]{1,100}$/.test(text))
    throw new Error('it takes 1 to 100 characters, without spaces or \\ / * ? " < > | , # :');
  return text;
});

export const VERSION_TYPES = ["internal", "external", "external_gt", "external_gte"] as const;

export const OUTPUT_SETTINGS = {
  ...CONNECTION_SETTINGS,
  index: setting(
    types.template,
    "The index. If not set, `ecs-logstash-%{+yyyy.MM.dd}`, or `logstash-%{+yyyy.MM.dd}` without ECS.",
  ),
  action: setting(
    types.template,
    "`index` (if not set), `create` (also `create_unless_exists`), `update` or `delete`.",
  ),
  document_id: setting(
    types.template,
    "The document's id. If not set, the event's identity, so that a retry adds nothing. If empty, none is sent, as a time-series index requires.",
  ),
  document_id_prefix: setting(
    types.template,
    "Text before the event's identity in the id. It keeps apart pipelines or inputs that write the same records to one index.",
  ),
  routing: setting(types.template, "The routing value."),
  pipeline: setting(types.template, "The ingest pipeline. If not set, `[@metadata][target_ingest_pipeline]`."),
  version: setting(types.template, "The document's version."),
  version_type: setting(types.oneOf(...VERSION_TYPES), "How `version` is compared."),
  parent: setting(types.template, "The id of the parent document, with `join_field`."),
  join_field: setting(types.field, "The field that holds the name of the relation."),
  upsert: setting(
    types.template,
    "For `update`: the JSON document to create if there is none. Inserted values are escaped.",
  ),
  doc_as_upsert: setting(types.boolean, "For `update`: creates the document from the event if there is none.").default(
    false,
  ),
  script: setting(
    types.template,
    "For `update`: a script, or the id of a stored one. It finds the event in `params.event`.",
  ),
  script_type: setting(types.oneOf("inline", "indexed"), "Whether `script` is a script or an id.").default("inline"),
  script_lang: setting(types.string, "The language of an inline script.").default("painless"),
  script_var_name: setting(types.string, "The name of the event in `params`.").default("event"),
  scripted_upsert: setting(types.boolean, "Runs the script on an empty document if there is none.").default(false),
  retry_on_conflict: setting(
    types.integer({ minimum: 0 }),
    "How often the server repeats an `update` that meets another.",
  ).default(1),
  data_stream: setting(
    types.oneOf("true", "false", "auto"),
    "Writes to a data stream. `auto` does if ECS is on and no setting calls for an index.",
  ),
  data_stream_type: setting(
    types.oneOf("logs", "metrics", "synthetics", "traces"),
    "The first part of the stream's name.",
  ).default("logs"),
  data_stream_dataset: setting(streamPart, "The second part of the stream's name.").default("generic"),
  data_stream_namespace: setting(streamPart, "The third part of the stream's name.").default("default"),
  data_stream_auto_routing: setting(types.boolean, "Lets the event's `data_stream` fields name the stream.").default(
    true,
  ),
  data_stream_sync_fields: setting(
    types.boolean,
    "Makes the document's `data_stream` fields agree with the stream's name.",
  ).default(true),
  manage_template: setting(
    types.boolean,
    "Installs an index template before the first write. On unless a data stream is written.",
  ),
  template: setting(types.string, "A JSON file to install in place of the built-in template."),
  template_name: setting(
    types.string,
    "The template's name. If not set, Logstash's name, or for the built-in template of your own `index`, one made from that.",
  ),
  text_fields: setting(
    strings,
    "Fields, such as `url.original`, that the built-in template makes searchable by their words under their own name.",
  ).default([]),
  flow_fields: setting(
    types.boolean,
    "Fits the built-in template, where it is used, to the `flowlog` codec's documents: it maps the dashboard's fields in advance, adds no twins, and compresses more.",
  ).default(false),
  template_overwrite: setting(types.boolean, "Replaces a template of the same name.").default(false),
  template_api: setting(
    types.oneOf("auto", "legacy", "composable"),
    "The kind of template. `auto` goes by the file's form.",
  ).default("auto"),
  ilm_enabled: setting(
    types.oneOf("true", "false", "auto"),
    "Writes through a rollover alias. `auto` does if `ilm_rollover_alias` is set.",
  ).default("auto"),
  ilm_rollover_alias: setting(
    types.string,
    "The alias, which takes the place of `index`. If not set, `ecs-logstash`, or `logstash` without ECS.",
  ),
  ilm_pattern: setting(types.string, "What follows the alias in the name of the first index.").default(
    "{now/d}-000001",
  ),
  ilm_policy: setting(types.string, "The lifecycle policy, which must exist unless it is the default.").default(
    "logstash-policy",
  ),
  bulk_path: setting(types.string, "The path of bulk requests, after `path`.").default("/_bulk"),
  flush_size: setting(
    types.integer({ minimum: 1 }),
    "The most events in one request. A request is also cut at about 10 MB.",
  ),
  max_retries: setting(
    types.integer({ minimum: 0 }),
    "How often a request that gets nowhere is repeated before the batch is handed back, to come again.",
  ).default(4),
  retry_initial_interval: setting(seconds, "Seconds before the first retry. The wait doubles, with jitter.").default(
    0.5,
  ),
  retry_max_interval: setting(seconds, "The longest wait between retries, in seconds.").default(64),
  dlq_custom_codes: setting(
    types.listOf(types.integer({ minimum: 400, maximum: 599 })),
    "Further statuses of a document that make a dead letter at once.",
  ).default([]),
  dlq_on_failed_indexname_interpolation: setting(
    types.boolean,
    "Makes a dead letter of an event that lacks a field of `index`.",
  ).default(true),
  drop_error_types: setting(
    strings,
    "Types of error, such as `index_closed_exception`, for which a document is dropped and not kept as a dead letter.",
  ).default([]),
};

export type OutputSettings = SettingsOf<typeof OUTPUT_SETTINGS>;
export type OutputContext = PluginContext<keyof OutputSettings>;

export const OUTPUT_IGNORED = {
  ...CONNECTION_IGNORED,
  ...because("Elasticsearch 8 and OpenSearch 2 have no document types.", "document_type", "index_type"),
  ...because(
    "a refused document is kept as a dead letter, not logged.",
    "silence_errors_in_log",
    "failure_type_logging_whitelist",
  ),
  idle_flush_time: "nothing is held back: each batch is sent at once.",
  retry_max_items: "retries stay within their batch, so no queue grows.",
  codec: "documents are always sent as JSON.",
};
