import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createGunzip } from "node:zlib";

export function countLines(bytes: Buffer): number {
  let lines = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
  return lines;
}

/** The reply to a bulk body of that many lines, when all is well. */
export const acceptance = (lines: number): string =>
  `{"items":[${'{"index":{"status":201}},'.repeat(lines / 2).slice(0, -1)}]}`;

/**
 * Accepts every document of a compressed bulk request and keeps none, so that our side is timed alone. Gives its URL.
 * It answers once what `onRequest` returns has settled.
 */
export async function startBulkSink(onRequest = (): unknown => undefined): Promise<string> {
  const server = createServer(async (request, response) => {
    let lines = 0;
    const answering = onRequest();
    for await (const chunk of request.pipe(createGunzip())) lines += countLines(chunk);
    await answering;
    response.setHeader("content-type", "application/json").end(acceptance(lines));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
