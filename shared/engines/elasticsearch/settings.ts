import { type SettingsOf, setting, types } from "../../core/config/setting.ts";
import type { PluginContext } from "../../core/pipeline/plugin.ts";

const strings = types.listOf(types.string);
const seconds = types.number({ exclusiveMinimum: 0 });

/** Spread these into the settings of a plugin that talks to Elasticsearch. Empty text counts as not set. */
export const CONNECTION_SETTINGS = {
  hosts: setting(
    strings,
    "URLs, or `host:port`. Requests take turns, and pass over a host that is down. Without `hosts` or `cloud_id`: `127.0.0.1:9200`.",
  ),
  cloud_id: setting(types.string, "The Cloud ID of an Elastic Cloud deployment, in place of `hosts`."),
  cloud_auth: setting(types.secret, "`user:password`."),
  api_key: setting(types.secret, "An API key: `id:key`, or the encoded form."),
  user: setting(types.string, "The user for basic authentication."),
  password: setting(types.secret, "The password of `user`."),
  path: setting(types.string, "The path under which a reverse proxy serves the cluster."),
  parameters: setting(types.hashOf(types.string), "Query parameters for every request."),
  custom_headers: setting(types.hashOf(types.string), "Headers for every request."),
  proxy: setting(types.string, "The URL of an HTTP proxy, which may hold `user:password@`."),
  timeout: setting(seconds, "Seconds to wait for a reply; 60 if not set."),
  request_timeout_seconds: setting(seconds, "Another name for `timeout`."),
  connect_timeout_seconds: setting(seconds, "Seconds to wait for a connection.").default(10),
  socket_timeout_seconds: setting(seconds, "Seconds that a reply may stall once it has begun; `timeout` if not set."),
  compression_level: setting(
    types.integer({ minimum: 0, maximum: 9 }),
    "The gzip level of bulk requests; 1 if not set. 0 turns compression off, for replies too.",
  ),
  http_compression: setting(types.boolean, "The older way to say `compression_level` 1 or 0."),
  pool_max_per_route: setting(types.integer({ minimum: 1 }), "The most connections to one host.").default(100),
  ssl_enabled: setting(types.boolean, "Uses TLS for hosts that are written without a scheme."),
  ssl_verification_mode: setting(
    types.oneOf("full", "certificate", "none"),
    "`full`, the default, checks the server's certificate and name; `certificate` leaves out the name; `none` checks nothing.",
  ),
  ssl_certificate_authorities: setting(
    strings,
    "The authorities to trust in place of the public ones: PEM or DER files, or PEM text.",
  ),
  ca_trusted_fingerprint: setting(
    strings,
    "SHA-256 fingerprints of further authorities to trust. The server must send the authority's certificate in its chain.",
  ),
  ssl_certificate: setting(types.string, "The client certificate: a PEM file, or PEM text."),
  ssl_key: setting(types.string, "The key of `ssl_certificate`: a PEM file, or PEM text."),
  ssl_key_passphrase: setting(types.secret, "The passphrase of `ssl_key`."),
  ssl_keystore_path: setting(
    types.string,
    "A PKCS#12 file with the client certificate and its key. Authorities in it are trusted too.",
  ),
  ssl_keystore_password: setting(types.secret, "The password of the keystore."),
  ssl_keystore_type: setting(
    types.oneOf("pkcs12", "jks"),
    "A file in the JKS format is refused, with the command that converts it.",
  ),
  ssl_supported_protocols: setting(
    types.listOf(types.oneOf("TLSv1.1", "TLSv1.2", "TLSv1.3")),
    "The TLS versions to allow; 1.2 and 1.3 if not set.",
  ),
  ssl_cipher_suites: setting(strings, "The cipher suites to allow, by their standard (Java) or OpenSSL names."),
  ssl: setting(types.boolean, "The older name of `ssl_enabled`."),
  ssl_certificate_verification: setting(
    types.boolean,
    "The older way to say `ssl_verification_mode` `full` or `none`.",
  ),
  cacert: setting(types.string, "The older name of `ssl_certificate_authorities`."),
  ca_file: setting(types.string, "The older name of `ssl_certificate_authorities`."),
  keystore: setting(types.string, "The older name of `ssl_keystore_path`."),
  keystore_password: setting(types.secret, "The older name of `ssl_keystore_password`."),
};

export type ConnectionSettings = SettingsOf<typeof CONNECTION_SETTINGS>;
export type ConnectionContext = Pick<
  PluginContext<keyof ConnectionSettings>,
  "signal" | "resolvePath" | "problem" | "warn"
>;

const NO_TRUSTSTORE =
  "Node cannot read Java truststores. Export the certificates (keytool -list -rfc -keystore FILE > ca.pem) and set ssl_certificate_authorities.";

/** Spread these into the plugin's `refused`. */
export const CONNECTION_REFUSED = { ssl_truststore_path: NO_TRUSTSTORE, truststore: NO_TRUSTSTORE };

/** The same reason for each of several settings. */
export const because = (reason: string, ...names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, reason]));

/** Spread these into the plugin's `ignored`. */
export const CONNECTION_IGNORED = {
  ...because("no truststore is read.", "ssl_truststore_password", "ssl_truststore_type", "truststore_password"),
  ...because(
    "nodes are not discovered. List them in hosts, or use a load balancer.",
    "sniffing",
    "sniffing_delay",
    "sniffing_path",
  ),
  ...because("a host that was down is tried again with real requests.", "healthcheck_path", "resurrect_delay"),
  validate_after_inactivity: "idle connections are closed, and a request on a broken one is retried.",
  pool_max: "connections are limited for each host, by pool_max_per_route.",
};

/** Spread these into the plugin's `differences`. */
export const CONNECTION_DIFFERENCES = [
  "It also speaks to OpenSearch.",
  "An empty `hosts`, `cloud_id`, credential, proxy or certificate setting counts as not set, and `api_key` works without TLS.",
  "The older TLS names (`ssl`, `cacert`, `ca_file`, `keystore`, `ssl_certificate_verification`) still work. Java truststores and JKS keystores do not.",
  "Nodes are not discovered by sniffing.",
];
