import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

/** The operations of a bulk body, as `{ action, meta, lines }`. */
export function bulkOperations(text) {
  const lines = text.split("\n");
  const operations = [];
  for (let at = 0; lines[at]; ) {
    const [[action, meta]] = Object.entries(JSON.parse(lines[at]));
    const end = at + (action === "delete" ? 1 : 2);
    operations.push({ action, meta, lines: `${lines.slice(at, end).join("\n")}\n` });
    at = end;
  }
  return operations;
}

async function forward(target, { method, url, headers }, body) {
  const { host: _host, "content-encoding": _sent, "accept-encoding": _taken, ...rest } = headers;
  const outgoing = httpRequest(target + url, {
    method,
    agent: false,
    headers: { ...rest, "content-length": Buffer.byteLength(body) },
  });
  const [reply] = await once(outgoing.end(body), "response");
  const { "content-length": _length, "transfer-encoding": _chunks, connection: _close, ...kept } = reply.headers;
  return { status: reply.statusCode, headers: kept, body: (await buffer(reply)).toString() };
}

const json = (status, body) => ({
  status,
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
});
const errorOf = (
  status,
  type = status === 429 ? "es_rejected_execution_exception" : "injected_exception",
  reason = "injected by the fault proxy",
) => ({
  status,
  error: { type, reason },
});

/** Forwards only the operations that `failure` lets pass, and puts its failures among their results. */
async function failItems(target, request, failure) {
  const operations = bulkOperations(request.body);
  const failures = operations.map(failure);
  const passing = operations.filter((_, index) => !failures[index]);
  const reply =
    passing.length > 0
      ? await forward(target, request, passing.map(({ lines }) => lines).join(""))
      : json(200, { items: [] });
  if (reply.status !== 200) return reply;
  const real = JSON.parse(reply.body).items.values();
  const items = failures.map((fault, index) =>
    fault ? { [operations[index].action]: errorOf(...[fault].flat()) } : real.next().value,
  );
  return json(200, { errors: true, items });
}

/**
 * A loopback front for the server at `target`, with TLS if `options.tls` is given. For each request,
 * `proxy.fault({ method, url, headers, body, isBulk })` may give (or promise) one of these; else it passes through.
 *
 * - `{ status, body? }`: answers without forwarding, such as 401, 413, 429 or 503.
 * - `{ drop: "request" }`, `{ drop: "reply" }`: breaks the connection, before or after the server has acted.
 * - `{ hang: true }`: never answers.
 * - `{ items: (operation, index) => status | [status, type, reason?] | undefined }`: fails single items of a bulk request.
 * - `{ edit: (json) => json }`: changes the server's reply.
 *
 * `refuse()` closes the port and `accept()` opens it again. `injected` counts faults by kind. `requests` keeps
 * every request unless `options.record` is false. It needs no test runner; call `stop()` when done.
 */
export async function startFaultProxy(target, { tls, record = true, fault } = {}) {
  async function answer(request) {
    const chosen = (await proxy.fault?.(request)) ?? {};
    const kind = chosen.status ?? (chosen.drop ? `drop ${chosen.drop}` : Object.keys(chosen)[0]);
    if (kind) proxy.injected[kind] = (proxy.injected[kind] ?? 0) + 1;
    if (chosen.hang) return new Promise(() => {});
    if (chosen.drop === "request") return undefined;
    if (typeof chosen.body === "string")
      return { status: chosen.status, headers: { "content-type": "text/html" }, body: chosen.body };
    if (chosen.status) return json(chosen.status, chosen.body ?? errorOf(chosen.status));
    if (chosen.items && request.isBulk) return failItems(target, request, chosen.items);
    const reply = await forward(target, request, request.body);
    if (chosen.edit) reply.body = JSON.stringify(chosen.edit(JSON.parse(reply.body)));
    return chosen.drop ? undefined : reply;
  }

  async function handle(incoming, response) {
    const { method, url, headers, socket } = incoming;
    const bytes = await buffer(incoming);
    const body = (headers["content-encoding"] === "gzip" ? gunzipSync(bytes) : bytes).toString();
    const request = {
      method,
      url,
      headers,
      body,
      isBulk: /\/_bulk\b/.test(url),
      client: socket.getPeerCertificate?.().subject?.CN,
    };
    if (record) proxy.requests.push(request);
    const reply = await answer(request);
    if (reply) response.writeHead(reply.status, reply.headers).end(reply.body);
    else response.destroy();
  }

  // A client that is killed mid-request must not end the proxy.
  const listener = (incoming, response) => handle(incoming, response).catch(() => response.destroy());
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  async function stop() {
    if (!server.listening) return;
    const closed = once(server.close(), "close");
    server.closeAllConnections();
    await closed;
  }
  const proxy = {
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    port,
    fault,
    requests: [],
    injected: {},
    stop,
    async refuse() {
      proxy.injected.refuse = (proxy.injected.refuse ?? 0) + 1;
      await stop();
    },
    async accept() {
      if (!server.listening) await once(server.listen(port, "127.0.0.1"), "listening");
    },
  };
  return proxy;
}
