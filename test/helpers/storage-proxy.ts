import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { onTestFinished } from "vitest";
import { azurite } from "./storage.ts";

/**
 * Loopback fronts for Azurite's blob and table services. For each request, `fault(request)` may answer "busy" (a 503),
 * "lost" (the service acts, and the reply never comes) or "cut" (the reply ends early). `traffic` lists what passed.
 */
export async function startStorageProxy(fault = () => undefined) {
  const traffic = [];
  let connectionString = azurite();
  for (const service of ["Blob", "Table"]) {
    const target = new URL(new RegExp(`${service}Endpoint=([^;]+)`).exec(connectionString)[1]);
    const server = createServer((incoming, response) => {
      const { method, url, headers } = incoming;
      const entry = { service, method, url, bytes: 0 };
      const chosen = fault(entry);
      traffic.push(entry);
      if (chosen === "busy")
        return void incoming
          .resume()
          .on("end", () => response.writeHead(503, { "x-ms-error-code": "ServerBusy" }).end());
      const outgoing = httpRequest(target.origin + url, { method, headers }, (reply) => {
        if (chosen === "lost") return void reply.resume().on("end", () => response.destroy());
        response.writeHead(reply.statusCode, reply.headers);
        if (chosen === "cut")
          return void reply
            .once("data", (chunk) => response.write(chunk.subarray(0, chunk.length >> 1)))
            .on("end", () => response.destroy());
        reply.pipe(response);
        reply.on("data", (chunk) => {
          entry.bytes += chunk.length;
        });
      });
      incoming.on("error", () => outgoing.destroy()).pipe(outgoing.on("error", () => response.destroy()));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    connectionString = connectionString.replace(target.host, `127.0.0.1:${server.address().port}`);
  }
  return { connectionString, traffic };
}
