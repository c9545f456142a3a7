import type { PluginLoaders } from "../core/pipeline/catalog.ts";
import type { Plugin } from "../core/pipeline/plugin.ts";

/** A plugin's code, and any driver that it needs, loads only when a pipeline names it. */
export const BUILT_IN: PluginLoaders = {
  input: {
    azure_blob_storage: () => import("./inputs/azure-blob-storage/index.ts"),
    azureblob: () => import("./inputs/azure-blob-storage/azureblob.ts"),
    elasticsearch: () => import("./inputs/elasticsearch/index.ts"),
    generator: () => import("./inputs/generator.ts"),
    http_poller: () => import("./inputs/http-poller/index.ts"),
    pipeline: () => import("./inputs/pipeline.ts"),
    opensearch: () => import("./inputs/elasticsearch/opensearch.ts"),
    stdin: () => import("./inputs/stdin.ts"),
  },
  codec: {
    avro: () => import("./codecs/avro/index.ts"),
    csv: () => import("./codecs/csv.ts"),
    dots: () => import("./codecs/dots.ts"),
    flowlog: () => import("./codecs/flowlog/index.ts"),
    gzip_lines: () => import("./codecs/gzip-lines.ts"),
    json: () => import("./codecs/json.ts"),
    json_lines: () => import("./codecs/json-lines.ts"),
    line: () => import("./codecs/line.ts"),
    multiline: () => import("./codecs/multiline.ts"),
    plain: () => import("./codecs/plain.ts"),
    rubydebug: () => import("./codecs/rubydebug.ts"),
    w3c: () => import("./codecs/w3c.ts"),
  },
  filter: {
    cidr: () => import("./filters/cidr/index.ts"),
    clone: () => import("./filters/clone.ts"),
    csv: () => import("./filters/csv.ts"),
    date: () => import("./filters/date/index.ts"),
    de_dot: () => import("./filters/de-dot.ts"),
    dissect: () => import("./filters/dissect/index.ts"),
    dns: () => import("./filters/dns/index.ts"),
    drop: () => import("./filters/drop.ts"),
    elastic_integration: () => import("./filters/elastic-integration/index.ts"),
    fingerprint: () => import("./filters/fingerprint/index.ts"),
    geoip: () => import("./filters/geoip/index.ts"),
    grok: () => import("./filters/grok/index.ts"),
    jdbc_static: () => import("./filters/jdbc-static/index.ts"),
    json: () => import("./filters/json.ts"),
    json_encode: () => import("./filters/json-encode.ts"),
    kv: () => import("./filters/kv/index.ts"),
    math: () => import("./filters/math/index.ts"),
    memcached: () => import("./filters/memcached/index.ts"),
    metrics: () => import("./filters/metrics/index.ts"),
    mutate: () => import("./filters/mutate/index.ts"),
    prune: () => import("./filters/prune.ts"),
    ruby: () => import("./filters/ruby/index.ts"),
    sleep: () => import("./filters/sleep.ts"),
    split: () => import("./filters/split.ts"),
    syslog_pri: () => import("./filters/syslog-pri.ts"),
    tld: () => import("./filters/tld.ts"),
    translate: () => import("./filters/translate/index.ts"),
    truncate: () => import("./filters/truncate.ts"),
    urldecode: () => import("./filters/urldecode.ts"),
    useragent: () => import("./filters/useragent.ts"),
    uuid: () => import("./filters/uuid.ts"),
    wmts: () => import("./filters/wmts/index.ts"),
    xml: () => import("./filters/xml/index.ts"),
    zeromq: () => import("./filters/zeromq/index.ts"),
  },
  output: {
    elasticsearch: () => import("./outputs/elasticsearch/index.ts"),
    elasticsearch_java: () => import("./outputs/elasticsearch/java.ts"),
    file: () => import("./outputs/file/index.ts"),
    graphite: () => import("./outputs/graphite/index.ts"),
    pipeline: () => import("./outputs/pipeline.ts"),
    opensearch: () => import("./outputs/elasticsearch/opensearch.ts"),
    stdout: () => import("./outputs/stdout.ts"),
    udp: () => import("./outputs/udp.ts"),
  },
};

/** Loads them all, for the build and the reference. */
export async function builtInPlugins(): Promise<Plugin[]> {
  const loaders = Object.values(BUILT_IN).flatMap((byName) =>
    Object.values<() => Promise<{ default: Plugin }>>(byName),
  );
  return Promise.all(loaders.map(async (load) => (await load()).default));
}
