import { setting, types } from "../../../core/config/setting.ts";
import { defineOutput } from "../../../core/pipeline/plugin.ts";
import { because, CONNECTION_REFUSED } from "../../../engines/elasticsearch/settings.ts";
import { createOutput } from "./output.ts";
import { OUTPUT_IGNORED, OUTPUT_SETTINGS } from "./settings.ts";

const USE_HTTP = "Only HTTP is spoken. Name the cluster's HTTP addresses in hosts, usually on port 9200";
const TRANSPORT_PORT = /:93\d\d(?:-\d+)?$/;

export default defineOutput({
  name: "elasticsearch_java",
  description: `The \`elasticsearch\` output under the name of Logstash's retired Java client plugin.

It takes every setting of the \`elasticsearch\` output, and speaks HTTP. New pipelines should use that one.`,
  settings: {
    ...OUTPUT_SETTINGS,
    protocol: setting(types.oneOf("http", "node", "transport"), "Only `http` is accepted."),
    host: setting(types.listOf(types.string), "The older name of `hosts`."),
    port: setting(types.integer({ minimum: 1, maximum: 65_535 }), "The port of hosts that name none."),
  },
  refused: {
    ...CONNECTION_REFUSED,
    ...because(`no node is embedded. ${USE_HTTP}.`, "embedded", "embedded_http_port"),
  },
  ignored: {
    ...OUTPUT_IGNORED,
    ...because(
      "it belongs to the node and transport protocols, and HTTP is spoken here.",
      "cluster",
      "node_name",
      "network_host",
      "bind_host",
      "bind_port",
      "transport_tcp_port",
    ),
    max_inflight_requests: "the number of instances and threads limits requests.",
  },
  differences: [
    "The `node` and `transport` protocols, which Elasticsearch 8 no longer has, are refused. Without `protocol`, HTTP is used.",
    "Events that still fail after `max_retries` are sent again later, not dropped.",
    "The differences of the `elasticsearch` output apply too.",
  ],
  packages: ["@elastic/elasticsearch", "undici"],
  examples: [
    {
      title: "An old pipeline, pointed at the HTTP port",
      config: `elasticsearch_java {
  hosts => "\${ELASTICSEARCH_URL}"
  action => "create_unless_exists"
  flush_size => 500
  max_retries => 3
}`,
    },
  ],
  create(settings, context) {
    const { protocol = "http", port } = settings;
    if (protocol !== "http") {
      throw context.problem("protocol", `the ${protocol} protocol is not supported. ${USE_HTTP}, and remove protocol.`);
    }
    const hosts = [...(settings.hosts ?? []), ...(settings.host ?? [])];
    if (port && hosts.length === 0) hosts.push("127.0.0.1");
    const withPorts = hosts.map((host) =>
      port && host && !/:\d+(?:\/|$)/.test(host) ? host.replace(/\/?$/, `:${port}`) : host,
    );
    if (!settings.protocol && withPorts.some((host) => TRANSPORT_PORT.test(host))) {
      throw context.problem(
        port ? "port" : "hosts",
        `ports 9300 to 9399 are the transport protocol's. ${USE_HTTP}; or set protocol => "http" if this one is HTTP.`,
      );
    }
    return createOutput({ ...settings, hosts: withPorts }, context);
  },
});
