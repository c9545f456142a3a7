import type { ConnectionOptions } from "node:tls";
import { type SettingsOf, type SettingType, setting, types } from "../../../core/config/setting.ts";
import { compileField } from "../../../core/event/field.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";
import { parseAt, parseCron, parseEvery, parseIn, type Schedule } from "../../../core/time/schedule.ts";
import {
  CONNECTION_SETTINGS,
  type ConnectionContext,
  type ConnectionSettings,
} from "../../../engines/elasticsearch/settings.ts";
import { resolveTls } from "../../../engines/elasticsearch/tls.ts";
import { MAX_REDIRECTS } from "./client.ts";
import { proxyType, secondsType } from "./requests.ts";

const SCHEDULES = new Map([
  ["cron", parseCron],
  ["every", parseEvery],
  ["at", parseAt],
  ["in", parseIn],
]);

const scheduleType: SettingType<Schedule> = {
  ...types.hashOf(types.string),
  build(checked) {
    const [[kind, text] = ["", ""], ...others] = checked as Map<string, string>;
    const parse = SCHEDULES.get(kind);
    if (!parse || others.length > 0) throw new Error('it takes one of cron, every, at and in, as in { every => "5m" }');
    return parse(text);
  },
};

const shared = CONNECTION_SETTINGS;
const TLS_SETTINGS = {
  ssl_verification_mode: shared.ssl_verification_mode,
  ssl_certificate_authorities: shared.ssl_certificate_authorities,
  ssl_certificate: shared.ssl_certificate,
  ssl_key: shared.ssl_key,
  ssl_key_passphrase: shared.ssl_key_passphrase,
  ssl_keystore_path: shared.ssl_keystore_path,
  ssl_keystore_password: shared.ssl_keystore_password,
  ssl_keystore_type: shared.ssl_keystore_type,
  ssl_supported_protocols: shared.ssl_supported_protocols,
  ssl_cipher_suites: shared.ssl_cipher_suites,
  cacert: shared.cacert,
  keystore: shared.keystore,
  keystore_password: shared.keystore_password,
};

export const SETTINGS = {
  urls: setting(
    types.hashOf(types.any),
    "What to request, by name: a URL, or a hash of `url`, `method`, `headers`, `body`, `query`, `params` (a form), and `user` and `password` (or `auth`). The hash may also override `proxy`, `follow_redirects` and the timeouts.",
  ).required(),
  schedule: setting(
    scheduleType,
    'One of `{ cron => "0 6 * * * America/Chicago" }`, `{ every => "5m" }`, `{ at => "2030-01-01 06:00:00 +0100" }` and `{ in => "1h" }`. Without it, the input runs once.',
  ),
  target: setting(types.field, "The field that takes what the codec decoded."),
  metadata_target: setting(
    types.parsed("field", (text) => (text === "" ? undefined : compileField(text))),
    "The field that takes the details of the request and response. Empty text leaves them out.",
  ).default("@metadata"),
  user: setting(types.string, "The user for basic authentication, for URLs that name none."),
  password: setting(types.secret, "The password of `user`."),
  proxy: setting(proxyType, "An HTTP proxy: its URL, or a hash of `host`, `port`, `scheme`, `user` and `password`."),
  request_timeout: setting(secondsType, "Seconds for a whole poll, with its retries. 0 is no limit.").default(60),
  socket_timeout: setting(secondsType, "Seconds that the server may stay silent. 0 is no limit.").default(10),
  connect_timeout: setting(secondsType, "Seconds to wait for a connection. 0 is no limit.").default(10),
  automatic_retries: setting(types.integer({ minimum: 0 }), "Retries after a connection broke.").default(1),
  retry_non_idempotent: setting(types.boolean, "Retries POST, PUT and PATCH too.").default(false),
  follow_redirects: setting(
    types.boolean,
    `Follows up to ${MAX_REDIRECTS} redirects: any of a GET or HEAD, and a 303 of other methods.`,
  ).default(true),
  keepalive: setting(types.boolean, "Keeps a connection open for the next request.").default(true),
  cookies: setting(types.boolean, "Sends back the cookies that a URL's server sets.").default(true),
  max_response_bytes: setting(
    types.integer({ minimum: 1, maximum: 2 ** 28 }),
    "The largest response, once decompressed. A larger one gives a failure event.",
  ).default(2 ** 25),
  ssl_enabled: setting(types.boolean, "If false, the other TLS settings are not used.").default(true),
  ...TLS_SETTINGS,
  client_cert: setting(types.string, "The older name of `ssl_certificate`."),
  client_key: setting(types.string, "The older name of `ssl_key`."),
  keystore_type: setting(types.string, "The older name of `ssl_keystore_type`."),
};

export type Settings = SettingsOf<typeof SETTINGS>;

export function tlsOf(settings: Settings, context: PluginContext<keyof Settings>): ConnectionOptions {
  if (!settings.ssl_enabled) {
    for (const name of [...Object.keys(TLS_SETTINGS), "client_cert", "client_key"] as (keyof Settings)[]) {
      if (context.given(name)) context.warn(name, `"${name}" has no effect with ssl_enabled => false`);
    }
    return {};
  }
  const written = {
    ...settings,
    ssl_certificate: settings.ssl_certificate ?? settings.client_cert,
    ssl_key: settings.ssl_key ?? settings.client_key,
  };
  // It reads only TLS settings, and every one is optional.
  return resolveTls(written as unknown as ConnectionSettings, context as ConnectionContext).options;
}
