import type { ConnectionOptions } from "node:tls";
import { promisify } from "node:util";
import { unzip } from "node:zlib";
import { Agent, type buildConnector, type Dispatcher, ProxyAgent, parseCookie } from "undici";
import { isGzip } from "../../../engines/framing/gzip.ts";
import { codeOf } from "../../../support/errors.ts";
import { hideTracked } from "../../../support/secret.ts";
import { authOf, HARMLESS_HEADER, httpUrl, type PollRequest } from "./requests.ts";

export interface ClientOptions {
  readonly tls: ConnectionOptions;
  readonly keepalive: boolean;
  readonly cookies: boolean;
  readonly automatic_retries: number;
  readonly retry_non_idempotent: boolean;
  readonly max_response_bytes: number;
}

export interface PollResponse {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Dispatcher.ResponseData["headers"];
  readonly body: Buffer;
  readonly retries: number;
}

export const MAX_REDIRECTS = 5;
const MAX_COOKIES = 100;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const LOST_CONNECTION = new Set(["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"]);
const DEFAULT_HEADERS = { "user-agent": "logflume", "accept-encoding": "gzip, deflate" };

function createDispatcher({ proxy, connect_timeout }: PollRequest, tls: ConnectionOptions): Dispatcher {
  const connect = { ...tls, timeout: connect_timeout * 1000 } as buildConnector.BuildOptions;
  if (!proxy) return new Agent({ connect });
  // Plain requests are forwarded, since many proxies allow CONNECT to port 443 only.
  return new ProxyAgent({
    uri: proxy.origin,
    token: authOf(proxy),
    proxyTunnel: false,
    requestTls: connect,
    proxyTls: connect,
  });
}

async function readBody({ body, headers }: Dispatcher.ResponseData, limit: number): Promise<Buffer> {
  const tooLarge = new Error(`the response is larger than max_response_bytes (${limit})`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit) throw tooLarge;
    chunks.push(chunk);
  }
  const inflate = (bytes: Buffer): Promise<Buffer> =>
    promisify(unzip)(bytes, { maxOutputLength: limit }).catch((error: unknown) => {
      throw codeOf(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge : error;
    });
  const encoded = size > 0 && /gzip|deflate/i.test(String(headers["content-encoding"]));
  const content = encoded ? await inflate(Buffer.concat(chunks)) : Buffer.concat(chunks);
  return isGzip(content) ? inflate(content) : content;
}

/** A refusal often quotes the credential, and would take it into an index or a dead letter. */
function withoutEchoes(response: PollResponse): PollResponse {
  const headers = Object.entries(response.headers).map(([name, value]) => [
    name,
    typeof value === "string" ? hideTracked(value) : value?.map((line) => hideTracked(line)),
  ]);
  return {
    ...response,
    statusText: hideTracked(response.statusText),
    headers: Object.fromEntries(headers),
    // Latin-1 leaves every other byte as it is, whatever the charset.
    body: Buffer.from(hideTracked(response.body.toString("latin1")), "latin1"),
  };
}

/** Polls one URL. It follows redirects itself, because undici's way would take a header such as X-Api-Key to any host. */
export class Client {
  readonly #request: PollRequest;
  readonly #options: ClientOptions;
  readonly #dispatcher: Dispatcher;
  /** Those of the URL's own origin. */
  readonly #cookies = new Map<string, string>();

  constructor(request: PollRequest, options: ClientOptions) {
    this.#request = request;
    this.#options = options;
    this.#dispatcher = createDispatcher(request, options.tls);
  }

  async poll(stop: AbortSignal): Promise<PollResponse> {
    const { method, request_timeout: seconds } = this.#request;
    const { automatic_retries, retry_non_idempotent } = this.#options;
    const allowed = retry_non_idempotent || !/^(?:POST|PUT|PATCH)$/.test(method) ? automatic_retries : 0;
    const deadline = seconds > 0 ? AbortSignal.timeout(Math.ceil(seconds * 1000)) : undefined;
    const signal = deadline ? AbortSignal.any([stop, deadline]) : stop;
    for (let retries = 0; ; retries++) {
      try {
        const response = await this.#follow(signal);
        const body = await readBody(response, this.#options.max_response_bytes);
        const { statusCode: status, statusText, headers } = response;
        const reply = { status, statusText, headers, body, retries };
        return status < 300 ? reply : withoutEchoes(reply);
      } catch (error) {
        if (deadline?.aborted) throw new Error(`no complete response within request_timeout (${seconds} s)`);
        if (retries >= allowed || !LOST_CONNECTION.has(codeOf(error) ?? "")) throw error;
      }
    }
  }

  async #follow(signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    let { url, method, body } = this.#request;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await this.#send(url, method, body, signal);
      const { statusCode, headers } = response;
      const followable = REDIRECTS.has(statusCode) && (statusCode === 303 || method === "GET" || method === "HEAD");
      if (!this.#request.follow_redirects || !followable || typeof headers.location !== "string") return response;
      await response.body.dump();
      url = httpUrl(headers.location, "the target of a redirect", url);
      if (method !== "HEAD") method = "GET";
      body = undefined;
    }
    throw new Error(`more than ${MAX_REDIRECTS} redirects`);
  }

  async #send(
    url: URL,
    method: string,
    body: string | undefined,
    signal: AbortSignal,
  ): Promise<Dispatcher.ResponseData> {
    const atHome = url.origin === this.#request.url.origin;
    const headers = Object.fromEntries(
      [...this.#request.headers].filter(([name]) => atHome || HARMLESS_HEADER.test(name)),
    );
    if (atHome && this.#cookies.size > 0) {
      const cookies = [...this.#cookies].map(([name, value]) => `${name}=${value}`);
      headers.cookie = [headers.cookie ?? [], cookies].flat().join("; ");
    }
    const idleMs = Math.ceil(this.#request.socket_timeout * 1000);
    const response = await this.#dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: { ...DEFAULT_HEADERS, ...headers },
      body,
      signal,
      headersTimeout: idleMs,
      bodyTimeout: idleMs,
      reset: this.#options.keepalive ? undefined : true,
    });
    if (atHome && this.#options.cookies)
      for (const line of [response.headers["set-cookie"] ?? []].flat()) this.#keep(line);
    return response;
  }

  #keep(line: string): void {
    const cookie = parseCookie(line);
    if (!cookie) return;
    this.#cookies.delete(cookie.name);
    const expired = cookie.maxAge === undefined ? Number(cookie.expires) < Date.now() : cookie.maxAge <= 0;
    if (!expired && this.#cookies.size < MAX_COOKIES) this.#cookies.set(cookie.name, cookie.value);
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }
}
