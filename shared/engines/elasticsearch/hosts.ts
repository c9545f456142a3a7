import { Secret } from "../../support/secret.ts";
import type { ConnectionContext, ConnectionSettings } from "./settings.ts";

const DEFAULT_PORT = 9200;

/** A Cloud ID is `label:` and the base64 of `domain[:port]$cluster[:port]$kibana`. */
function hostOfCloudId(cloudId: string, context: ConnectionContext): string {
  const decoded = Buffer.from(cloudId.slice(cloudId.lastIndexOf(":") + 1), "base64").toString();
  const [, domain, domainPort, cluster, port] =
    /^([\w.-]+)(?::(\d+))?\$([\w.-]+)(?::(\d+))?(?:\$|$)/.exec(decoded) ?? [];
  if (!cluster)
    throw context.problem("cloud_id", "this is not a Cloud ID. Copy the whole of it from the deployment's page.");
  return `https://${cluster}.${domain}:${port ?? domainPort ?? 443}`;
}

/** Parses a URL that may lack its scheme, and keeps its password out of every message. */
export function parseUrl(text: string, scheme: string): URL | undefined {
  const url = URL.parse(text.includes("://") ? text : `${scheme}://${text.replace(/^\/\//, "")}`);
  if (url?.password) new Secret(url.password);
  // In `me:12/34@host`, the user would be taken for the host and the rest of the password for a path.
  const isLoginCut = url && (url.pathname + url.search + url.hash).includes("@");
  return url && !isLoginCut && /^https?:$/.test(url.protocol) ? url : undefined;
}

/** The URL of each host. One that names no port gets 9200, or `httpsPort` if it is written with `https://`. */
export function resolveHosts(
  settings: ConnectionSettings,
  context: ConnectionContext,
  httpsPort = DEFAULT_PORT,
): URL[] {
  // One variable can hold several hosts.
  const written = (settings.hosts ?? []).flatMap((text) => text.split(/\s+|,(?![^/]*@)/)).filter(Boolean);
  if (settings.cloud_id && written.length > 0)
    throw context.problem("cloud_id", "set either cloud_id or hosts, not both");
  if (settings.cloud_id) written.push(hostOfCloudId(settings.cloud_id.trim(), context));
  if (written.length === 0) written.push("127.0.0.1");
  const tls = settings.ssl_enabled ?? settings.ssl;
  return written.map((text, index) => {
    const url = parseUrl(text, tls ? "https" : "http");
    if (!url) {
      const cure = text.includes("@") ? ". In a password, write / as %2F, ? as %3F and # as %23." : "";
      throw context.problem(
        "hosts",
        `host ${index + 1} is not an address such as "https://search.example.com:9200"${cure}`,
      );
    }
    if (tls !== undefined && tls !== (url.protocol === "https:")) {
      throw context.problem("hosts", `${url.origin} does not agree with ssl_enabled => ${tls}`);
    }
    if (!/:\d+(?:[/?]|$)/.test(text.slice(text.lastIndexOf("@") + 1))) {
      url.port = String(/^https:/i.test(text) ? httpsPort : DEFAULT_PORT);
    }
    if (url.search) throw context.problem("hosts", "put the query parameters of a host in parameters");
    if (settings.path && url.pathname !== "/")
      throw context.problem("path", "set the path either here or in hosts, not both");
    if (settings.path) url.pathname = settings.path;
    return url;
  });
}
