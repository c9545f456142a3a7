import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A loopback server that runs until the test ends, and keeps what it was asked in `requests`. */
export async function serve(respond, tls) {
  const requests = [];
  const server = (tls ? createSecureServer(tls) : createServer()).on("request", async (request, response) => {
    const { method, url, headers, socket } = request;
    const seen = { method, url, headers, socket, body: await text(request) };
    requests.push(seen);
    respond(seen, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { server, port, requests, url: `${tls ? "https" : "http"}://127.0.0.1:${port}` };
}
