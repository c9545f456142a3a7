import { defineInput } from "../../../core/pipeline/plugin.ts";
import { because, CONNECTION_REFUSED } from "../../../engines/elasticsearch/settings.ts";
import { messageOf } from "../../../support/errors.ts";
import { Client } from "./client.ts";
import { EventShaper, FAILURE_TAG } from "./events.ts";
import { createInput } from "./input.ts";
import { basicAuth, type PollRequest, parseRequest } from "./requests.ts";
import { SETTINGS, tlsOf } from "./settings.ts";

export default defineInput({
  name: "http_poller",
  description: `Requests URLs on a schedule, and decodes each response into events.

With the \`json\` and \`plain\` codecs the whole body is one record. A gzipped body is inflated. Any status counts as a response, and an empty body gives an empty event. A request that gets no complete response gives an event tagged \`${FAILURE_TAG}\`, with the cause in \`[error][message]\`, or in \`[http_request_failure][error]\` when ECS is disabled.

| Under \`metadata_target\`, in \`[input][http_poller]\` | With ECS disabled |
| --- | --- |
| \`[request][name]\`, \`[request][original]\` | \`name\`, \`request\` |
| \`[request][host][hostname]\`, \`[request][retry_count]\` | \`host\`, \`times_retried\` |
| \`[response][status_code]\`, \`[response][status_message]\` | \`code\`, \`response_message\` |
| \`[response][headers]\`, \`[response][elapsed_time_ns]\` | \`response_headers\`, \`runtime_seconds\` |

An event whose own data stands in the way of these fields is tagged \`_http_metadata_failure\`.

URLs are polled side by side. If a poll's events cannot be delivered, the request is made again, whatever its method, and records that come back unchanged keep their identities. Each later poll gives new ones. A run that falls due during another is skipped. The schedule's state is stored under the input's \`id\`.`,
  defaultCodec: "json",
  settings: SETTINGS,
  refused: { ...CONNECTION_REFUSED, interval: 'write schedule => { every => "60s" }.' },
  ignored: {
    ...because(
      "no truststore is read.",
      "ssl_truststore_password",
      "ssl_truststore_type",
      "truststore_password",
      "truststore_type",
    ),
    ...because("each URL has one connection of its own.", "pool_max", "pool_max_per_route"),
    validate_after_inactivity: "idle connections are closed after a few seconds.",
  },
  differences: [
    "`schedule` is optional. A time without a zone is UTC. `at` and `in` run once in all, not once for each restart.",
    "An `every` of whole minutes counts from the start of the minute in which it last ran.",
    "The request that events show has no body, and hides header values and query values that may be credentials.",
    "Where a response with a status of 300 or more quotes a credential, the event has `<secret>` in its place.",
    "Credentials, cookies and custom headers do not follow a redirect to another origin.",
    "Cookies are kept for each URL, in the memory of one instance.",
    "Failure events take `tags`, `type` and `add_field` like any other, and have no stack trace.",
    "`elapsed_time_ns` and `[event][duration]` are nanoseconds. Logstash writes microseconds there.",
    "A response is limited to `max_response_bytes`.",
    "The older TLS names (`cacert`, `client_cert`, `client_key`, `keystore`) still work. Java truststores and JKS keystores do not.",
  ],
  packages: ["undici"],
  examples: [
    {
      title: "A cluster's health, every minute",
      config: `http_poller {
  urls => {
    health => { url => "\${ELASTICSEARCH_URL}/_cluster/health" user => "monitor" password => "\${PASSWORD}" }
  }
  schedule => { every => "1m" }
  target => "health"
}`,
    },
  ],
  create(settings, context) {
    const { urls, user, password } = settings;
    if (urls.size === 0) throw context.problem("urls", '"urls" is empty');
    if (!user !== !password)
      throw context.problem(user ? "user" : "password", '"user" and "password" must be set together');
    const auth = user && password ? basicAuth(user, password.reveal()) : undefined;
    const options = { ...settings, tls: tlsOf(settings, context) };
    const endpoints = new Map<string, { request: PollRequest; client: Client }>();
    for (const [name, written] of urls) {
      try {
        const request = parseRequest(written, settings, auth);
        endpoints.set(name, { request, client: new Client(request, options) });
      } catch (error) {
        context.report("urls", `"${name}" in "urls": ${messageOf(error)}`);
      }
    }
    const shaper = new EventShaper(context.ecs !== "disabled", settings.target, settings.metadata_target);
    return createInput(endpoints, settings.schedule, shaper, context);
  },
});
