import { didYouMean } from "../../support/nearest.ts";
import { getOwn } from "../event/value.ts";
import { PLUGIN_KINDS, type PluginKind } from "./plugin.ts";

const NO_LISTENER =
  "A function app cannot listen on a port. Have the sender write to Blob Storage or Elasticsearch, and read from there.";
const OWN_PLUGIN = "Write it as a plugin of your own (docs/contribute/adding-a-plugin.md).";
const VIA_INDEX =
  "Index the events, and alert or forward from Elasticsearch; or write an output of your own (docs/contribute/adding-a-plugin.md).";

const each = (names: string, advice: string): Record<string, string> =>
  Object.fromEntries(names.split(" ").map((name) => [name, advice]));

/** Logstash plugins that logflume lacks, with what to do instead. */
export const ALTERNATIVES: Record<PluginKind, Record<string, string>> = {
  input: {
    ...each("beats elastic_agent tcp udp syslog http gelf lumberjack snmptrap logstash", NO_LISTENER),
    azure_blob: "Use azure_blob_storage or azureblob.",
    ...each("file s3", "Put the files in Blob Storage and use azure_blob_storage, or pipe them to stdin."),
    ...each(
      "azure_event_hubs kafka",
      "Send the diagnostic setting to a storage account, and use azure_blob_storage. For a hub with Capture on, read its blobs with the avro codec.",
    ),
    ...each("jdbc redis rabbitmq sqs exec heartbeat", OWN_PLUGIN),
    dead_letter_queue: "Use `logflume dead-letters replay`.",
  },
  codec: {
    ...each("cef collectd msgpack netflow protobuf fluent es_bulk edn edn_lines", OWN_PLUGIN),
  },
  filter: {
    bytes: "Use the bytes processor through the elastic_integration filter.",
    ...each("anonymize checksum", "Use the fingerprint filter."),
    ...each("jdbc_streaming elasticsearch http", "Look the values up with jdbc_static, memcached or translate."),
    ...each(
      "aggregate elapsed throttle multiline",
      "Instances share no memory. Use metrics, or a transform in Elasticsearch.",
    ),
    ...each("alter range cipher", OWN_PLUGIN),
  },
  output: {
    elasticsearch_http: "Use the elasticsearch output.",
    csv: "Use the file output with the line codec and a `format`.",
    ...each("http kafka s3 tcp syslog email redis rabbitmq statsd logstash exec null", VIA_INDEX),
  },
};

export function explainMissing(kind: PluginKind, name: string, namesOf: (kind: PluginKind) => string[]): string {
  const alternative = getOwn(ALTERNATIVES[kind], name);
  if (alternative) return `logflume does not have Logstash's ${name} ${kind}. ${alternative}`;
  const otherKind = PLUGIN_KINDS.find((other) => namesOf(other).includes(name));
  const hint = otherKind ? ` There is one among the ${otherKind}s.` : didYouMean(name, namesOf(kind));
  return `there is no ${kind} named "${name}".${hint || ` The ${kind}s are ${namesOf(kind).join(", ")}.`}`;
}
