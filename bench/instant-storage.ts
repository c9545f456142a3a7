import { once } from "node:events";
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, request } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

type Reply = { status: number; headers: OutgoingHttpHeaders; body?: Buffer | string };

async function serve(answer: (incoming: IncomingMessage) => Promise<Reply>): Promise<string> {
  const server = createServer(async (incoming, response) => {
    const { status, headers, body } = await answer(incoming);
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Asks the blob service once, and from then on gives the same reply. */
function replaying(origin: string): (incoming: IncomingMessage) => Promise<Reply> {
  const replies = new Map<string, Reply>();
  return async ({ method, url, headers }) => {
    const key = `${method} ${url} ${headers["x-ms-range"]}`;
    if (!replies.has(key)) {
      const [reply] = await once(request(origin + url, { method, headers }).end(), "response");
      replies.set(key, { status: reply.statusCode, headers: reply.headers, body: await buffer(reply) });
    }
    return replies.get(key) as Reply;
  };
}

/** Stands in for an account whose blobs no longer change, at almost no CPU, which Azurite would take from a thread. */
export async function instantStorage(connectionString: string): Promise<string> {
  const blobs = /BlobEndpoint=(http:\/\/[^/]+)/.exec(connectionString)?.[1] ?? "";
  return connectionString.replace(blobs, await serve(replaying(blobs)));
}
