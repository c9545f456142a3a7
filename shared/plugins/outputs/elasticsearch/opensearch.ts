import { setting, types } from "../../../core/config/setting.ts";
import { defineOutput, type PluginContext } from "../../../core/pipeline/plugin.ts";
import { CONNECTION_REFUSED } from "../../../engines/elasticsearch/settings.ts";
import { Secret } from "../../../support/secret.ts";
import { createOutput } from "./output.ts";
import { OUTPUT_IGNORED, OUTPUT_SETTINGS, type OutputSettings } from "./settings.ts";

function credentialOf(
  auth: ReadonlyMap<string, string> | undefined,
  context: PluginContext<"auth_type">,
): Partial<OutputSettings> {
  if (!auth?.size) return {};
  if (auth.get("type") === "aws_iam")
    throw context.problem("auth_type", "requests are not signed for AWS. Use a user of the domain, with its password.");
  const [user, password] = [auth.get("user"), auth.get("password")];
  if (auth.get("type") !== "basic" || !user || password === undefined || auth.size > 3)
    throw context.problem("auth_type", 'auth_type takes type => "basic", user and password');
  return { user, password: new Secret(password) };
}

export default defineOutput({
  name: "opensearch",
  description: `The \`elasticsearch\` output under the name of OpenSearch's plugin for Logstash.

It takes every setting of the \`elasticsearch\` output, and those that OpenSearch's plugin spells differently.`,
  settings: {
    ...OUTPUT_SETTINGS,
    auth_type: setting(types.hashOf(types.string), '`type => "basic"`, with `user` and `password`.'),
    tls_certificate: setting(types.string, "Another name for `ssl_certificate`."),
    tls_key: setting(types.string, "Another name for `ssl_key`."),
    legacy_template: setting(types.boolean, "Whether `template` is a legacy one. If not set, its form decides."),
    target_bulk_bytes: setting(
      types.integer({ minimum: 1 }),
      "A request is cut once it has this many bytes; about 10 MB if not set.",
    ),
  },
  refused: CONNECTION_REFUSED,
  ignored: { ...OUTPUT_IGNORED, default_server_major_version: "nothing that is sent depends on the server's version." },
  differences: [
    "Requests are not signed for AWS, so `auth_type` with `aws_iam` is refused.",
    "Requests are compressed unless `http_compression => false` is written.",
    "The differences of the `elasticsearch` output apply too.",
  ],
  packages: ["@elastic/elasticsearch", "undici"],
  examples: [
    {
      title: "A daily index",
      config: `opensearch {
  hosts => "\${ELASTICSEARCH_URL}"
  auth_type => { type => "basic" user => "logflume" password => "\${PASSWORD}" }
  index => "flows-%{+yyyy.MM.dd}"
}`,
    },
  ],
  create(settings, context) {
    const { legacy_template: legacy, template } = settings;
    const translated: OutputSettings = {
      ...settings,
      ...credentialOf(settings.auth_type, context),
      ssl_certificate: settings.ssl_certificate || settings.tls_certificate,
      ssl_key: settings.ssl_key || settings.tls_key,
      template_api: template && legacy !== undefined ? (legacy ? "legacy" : "composable") : settings.template_api,
    };
    return createOutput(translated, context, settings.target_bulk_bytes);
  },
});
