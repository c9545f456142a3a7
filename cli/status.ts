import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { App } from "../shared/runtime/app.ts";
import { collectStatus } from "../shared/runtime/status/collect.ts";
import { statusResponse } from "../shared/runtime/status/response.ts";
import { statusText } from "../shared/runtime/status/text.ts";
import { messageOf } from "../shared/support/errors.ts";
import { usageError, wholeNumber } from "./arguments.ts";
import type { Invocation } from "./invocation.ts";

async function serve(app: App, port: number): Promise<void> {
  const server = createServer((request, response) => {
    const url = URL.parse(request.url ?? "/", "http://127.0.0.1");
    // Another host name means that a web page has pointed its own at this port.
    if (!/^(?:127\.0\.0\.1|localhost)(?::\d+)?$/.test(request.headers.host ?? ""))
      return void response.writeHead(403).end();
    if (url?.pathname !== "/" && url?.pathname !== "/api/status") return void response.writeHead(404).end();
    void statusResponse(app, url.searchParams.get("format"), request.headers.accept).then(({ status, headers, body }) =>
      response.writeHead(status, headers).end(body),
    );
  });
  await once(server.listen(port, "127.0.0.1"), "listening").catch((error: unknown) => {
    throw usageError(`cannot serve on port ${port}: ${messageOf(error)}`);
  });
  process.stderr.write(`The status page is at http://127.0.0.1:${(server.address() as AddressInfo).port}/\n`);
  if (!app.host.signal.aborted) await once(app.host.signal, "abort");
  server.close();
}

export async function status(invocation: Invocation, words: string[]): Promise<number> {
  const { flags, host, account } = invocation;
  if (words.length > 0) throw usageError(`name the pipeline with -f: logflume status -f ${words[0]}`);
  const app = new App(await invocation.compile(invocation.chosenFiles(), { quiet: true }), host, account, {
    onlyLooks: true,
  });
  if (flags.serve !== undefined) {
    await serve(app, wholeNumber("--serve", flags.serve, 0, 65535));
    return 0;
  }
  const collected = await collectStatus(app);
  process.stdout.write(flags.json ? `${JSON.stringify(collected)}\n` : statusText(collected));
  return 0;
}
