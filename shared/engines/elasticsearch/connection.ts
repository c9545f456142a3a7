import type { IncomingHttpHeaders } from "node:http";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { TransportResult } from "@elastic/elasticsearch";
import { parseJson, stringifyJson } from "../../core/event/json.ts";
import { kindOf, LogflumeError, messageOf } from "../../support/errors.ts";
import { lazy } from "../../support/lazy.ts";
import { errorForReply, errorForSilence } from "./errors.ts";
import { resolveHeaders } from "./headers.ts";
import { parseUrl, resolveHosts } from "./hosts.ts";
import type { ConnectionContext, ConnectionSettings } from "./settings.ts";
import { resolveTls } from "./tls.ts";
import { openRoute, type Route, type TransportOptions } from "./transport.ts";

export interface SearchRequest {
  readonly method: "GET" | "HEAD" | "POST" | "PUT" | "DELETE";
  /** Build it with `apiPath`, so that names stay names. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean>>;
  /** Data to send as JSON, or a Buffer of NDJSON. */
  readonly body?: unknown;
  /** Statuses from 300 up that are an answer, not an error. */
  readonly allow?: readonly number[];
  /** Set if sending it twice does harm, so that no other host is tried. */
  readonly once?: boolean;
}

export interface SearchReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

export type Product = "elasticsearch" | "opensearch";

type Payload = { body?: Buffer | string; headers?: Record<string, string> };

/** How long a request may still take once shutdown has begun. */
const GRACE_MS = 5000;
const SHUN_MS = 30_000;
const compress = promisify(gzip);

/** A template tag for a path, which encodes what is inserted: apiPath`/_ingest/pipeline/${name}`. */
export function apiPath(literals: TemplateStringsArray, ...names: string[]): string {
  return String.raw(literals, ...names.map((name) => encodeURIComponent(name.toWellFormed())));
}

/** The one way to a cluster. Making it checks the settings; nothing is loaded or opened before the first request. */
export class SearchConnection {
  /** The hosts, without credentials, for messages. */
  readonly label: string;
  /** How long a request waits for its reply. */
  readonly replyMs: number;
  readonly #options: TransportOptions;
  readonly #parameters: Readonly<Record<string, string>>;
  readonly #gzipLevel: number;
  readonly #signal: AbortSignal;
  readonly #inFlight = new Set<AbortController>();
  readonly #routes: Route[] = [];

  /** `httpsPort` is the port of an `https://` host that names none; Logstash's plugins differ in it. */
  constructor(settings: ConnectionSettings, context: ConnectionContext, httpsPort?: number) {
    const hosts = resolveHosts(settings, context, httpsPort);
    const proxy = settings.proxy ? parseUrl(settings.proxy, "http") : undefined;
    if (settings.proxy && !proxy)
      throw context.problem("proxy", 'the proxy must be an address such as "http://proxy.example.com:3128"');
    const replySeconds = settings.timeout ?? settings.request_timeout_seconds ?? 60;
    this.#gzipLevel = settings.compression_level ?? (settings.http_compression === false ? 0 : 1);
    this.replyMs = Math.ceil(replySeconds * 1000);
    this.#options = {
      hosts,
      proxy,
      headers: { ...(this.#gzipLevel > 0 && { "accept-encoding": "gzip" }), ...resolveHeaders(settings, context) },
      tls: resolveTls(settings, context),
      connections: settings.pool_max_per_route,
      connectMs: Math.ceil(settings.connect_timeout_seconds * 1000),
      replyMs: this.replyMs,
      stallMs: Math.ceil((settings.socket_timeout_seconds ?? replySeconds) * 1000),
    };
    const { ca, cert, pfx } = this.#options.tls.options;
    if (
      (ca || cert || pfx || this.#options.tls.fingerprints.length > 0) &&
      hosts.every(({ protocol }) => protocol === "http:")
    ) {
      context.warn("hosts", "the certificate settings have no effect, because no host uses https://");
    }
    this.label = hosts.map(({ origin }) => origin).join(", ");
    this.#parameters = Object.fromEntries(settings.parameters ?? []);
    this.#signal = context.signal;
  }

  /** Sends a request, to each host in turn while they are down. It does not wait and retry: that is the caller's. */
  async send(request: SearchRequest): Promise<SearchReply> {
    const payload = await this.#encode(request.body);
    const routes = this.#nextRoutes();
    for (const route of request.once ? [] : routes.slice(0, -1)) {
      try {
        return await this.#sendTo(route, request, payload);
      } catch (error) {
        if (kindOf(error) !== "unavailable" || this.#signal.aborted) throw error;
      }
    }
    return this.#sendTo(routes.at(request.once ? 0 : -1) as Route, request, payload);
  }

  /** The parsed reply, with exact numbers. Undefined for a status in `allow`. */
  json<T>(request: SearchRequest & { allow?: undefined }): Promise<T>;
  json<T>(request: SearchRequest): Promise<T | undefined>;
  async json<T>(request: SearchRequest): Promise<T | undefined> {
    const { status, text } = await this.send(request);
    return status < 300 ? (parseJson(text) as T) : undefined;
  }

  readonly #root = lazy(() => this.send({ method: "GET", path: "/", allow: [403, 405] }));

  /** Which server this is. It needs no privilege, since Elasticsearch also names itself in a refusal. */
  readonly product = async (): Promise<Product> => {
    const { status, headers, text } = await this.#root();
    if (headers["x-elastic-product"]) return "elasticsearch";
    return status !== 200 || /opensearch\.org|"distribution"\s*:\s*"opensearch"/.test(text)
      ? "opensearch"
      : "elasticsearch";
  };

  /** Whether it is an Elastic Cloud Serverless project. Only a credential with the `monitor` privilege is told. */
  async isServerless(): Promise<boolean> {
    return /"build_flavor"\s*:\s*"serverless"/.test((await this.#root()).text);
  }

  async close(): Promise<void> {
    this.#signal.removeEventListener("abort", this.#windDown);
    await Promise.all(this.#routes.splice(0).map(({ dispatcher }) => dispatcher.destroy()));
  }

  /** The hosts in the order to try them: in turn, and those that failed lately last. */
  #nextRoutes(): Route[] {
    if (this.#routes.length === 0) {
      this.#signal.addEventListener("abort", this.#windDown);
      this.#routes.push(...this.#options.hosts.map((host) => openRoute(host, this.#options)));
    }
    this.#routes.push(this.#routes.shift() as Route);
    const now = Date.now();
    return this.#routes.toSorted((a, b) => Number(a.shunnedUntil > now) - Number(b.shunnedUntil > now));
  }

  async #sendTo(route: Route, { method, path, query, allow }: SearchRequest, payload: Payload): Promise<SearchReply> {
    const what = `${method} ${route.origin}${path}`;
    const control = new AbortController();
    this.#inFlight.add(control);
    if (this.#signal.aborted) this.#windDown();
    const {
      statusCode: status,
      headers,
      body,
    } = await route.transport
      .request(
        { method, path, querystring: { ...this.#parameters, ...query }, body: payload.body },
        { meta: true, signal: control.signal, headers: payload.headers },
      )
      .catch((error: Error & { meta: TransportResult }) => {
        if (error.name === "ResponseError") return error.meta;
        if (control.signal.aborted) throw new LogflumeError("stopped", `${what} was cut short by the shutdown`);
        route.shunnedUntil = Date.now() + SHUN_MS;
        throw errorForSilence(what, messageOf(error));
      })
      .finally(() => this.#inFlight.delete(control));
    const text = typeof body === "string" ? body : "";
    if (status >= 300 && !allow?.includes(status)) throw errorForReply(what, status, text);
    if (status < 300 && method !== "HEAD" && !/^\s*[{[]/.test(text)) {
      throw new LogflumeError(
        "unavailable",
        `${what} was not answered with JSON. Is this the address of Kibana or of a sign-in page?`,
      );
    }
    return { status, headers, text };
  }

  readonly #windDown = (): void => {
    for (const control of this.#inFlight) setTimeout(() => control.abort(), GRACE_MS).unref();
  };

  async #encode(body: unknown): Promise<Payload> {
    if (body === undefined) return {};
    if (!Buffer.isBuffer(body)) return { body: stringifyJson(body), headers: { "content-type": "application/json" } };
    const headers = { "content-type": "application/x-ndjson" };
    if (this.#gzipLevel === 0) return { body, headers };
    return {
      body: await compress(body, { level: this.#gzipLevel, chunkSize: 256 * 1024 }),
      headers: { ...headers, "content-encoding": "gzip" },
    };
  }
}
