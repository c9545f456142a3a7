import { once } from "node:events";
import { createServer } from "node:https";
import { onTestFinished } from "vitest";
import { makeCertificates } from "../helpers/certificates.ts";

let certificates;
function files() {
  certificates ??= makeCertificates().files;
  return certificates;
}

export const authority = () => files()["ca.pem"];
export const PASSED = { subject: "state", result: "ok", detail: "can write tables and blobs in state" };

/**
 * Stands in for the published app, on loopback. It answers as the build that `world()` says was published. Each of
 * `behaviour.status`, `.check` and `.estimate` lists, request by request, what to answer otherwise: an HTTP status, or
 * members of the reply. The last one repeats.
 */
export async function startFakeApp(world, behaviour = {}) {
  const requests = [];
  const server = createServer(
    { cert: files()["server.pem"], key: files()["server.key"] },
    ({ url, headers }, response) => {
      if (headers["x-functions-key"] !== "function-key") return void response.writeHead(401).end();
      const route = /^\/api\/(\w+)/.exec(url)[1];
      const answers = behaviour[route] ?? [{}];
      const answer = answers[requests.filter((earlier) => earlier === route).length] ?? answers.at(-1);
      requests.push(route);
      if (typeof answer === "number") response.writeHead(answer).end();
      else response.end(JSON.stringify({ build: world().build, checks: [PASSED], inputs: [], ...answer }));
    },
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { host: `127.0.0.1:${server.address().port}`, requests };
}
