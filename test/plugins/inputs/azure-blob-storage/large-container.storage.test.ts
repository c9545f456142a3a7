import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { startLogflume } from "../../../helpers/cli.ts";
import { azurite, uniqueName } from "../../../helpers/storage.ts";

const OLD_BLOBS = 50_000;
const CONTENT = "live\n";

function blobXml(name, size) {
  const properties = `<Last-Modified>Wed, 01 Jan 2020 00:00:00 GMT</Last-Modified><Etag>0x1</Etag><Content-Length>${size}</Content-Length>`;
  return `<Blob><Name>${name}</Name><Properties>${properties}</Properties></Blob>`;
}

/**
 * Stands in for a container that would take Azurite many minutes to fill: empty old blobs, and after them a live one.
 * Listings of the whole container stall after their first page until `slowPages` resolves.
 */
async function largeContainer(slowPages) {
  const [year, month, day, hour] = new Date().toISOString().split(/[-T:]/);
  const live = `app/${year}/${month}/${day}/${hour}/a.log`;
  const served = { names: 0 };
  async function list(query) {
    const [prefix, from] = [query.get("prefix") ?? "", Number(query.get("marker"))];
    if (query.has("delimiter")) return [`<BlobPrefix><Name>${prefix ? "app/2020/" : "app/"}</Name></BlobPrefix>`];
    if (prefix) return [live.startsWith(prefix) ? blobXml(live, CONTENT.length) : ""];
    if (from > 0) await slowPages;
    const to = Math.min(OLD_BLOBS, from + Number(query.get("maxresults")));
    served.names = Math.max(served.names, to);
    const blobs = Array.from({ length: to - from }, (_, index) => blobXml(`app/2020/01/01/00/${from + index}.log`, 0));
    return to < OLD_BLOBS ? [blobs.join(""), to] : [blobs.join("") + blobXml(live, CONTENT.length)];
  }
  const server = createServer(async ({ url }, response) => {
    const { pathname, searchParams } = new URL(url, "http://127.0.0.1");
    if (pathname.endsWith(live))
      return void response.writeHead(200, { etag: '"0x1"', "content-length": CONTENT.length }).end(CONTENT);
    if (!searchParams.has("comp")) return void response.writeHead(404).end();
    const [blobs, next = ""] = await list(searchParams);
    response.writeHead(200, { "content-type": "application/xml" });
    response.end(`<EnumerationResults><Blobs>${blobs}</Blobs><NextMarker>${next}</NextMarker></EnumerationResults>`);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return { served, connection: azurite().replace(/(BlobEndpoint=http:\/\/[^:]+:)\d+/, `$1${server.address().port}`) };
}

test("live data does not wait for a slow listing of 50,000 blobs, which fits in a small heap", async () => {
  const slowPages = Promise.withResolvers();
  const { served, connection } = await largeContainer(slowPages.promise);
  const input = `azure_blob_storage { connection_string => "\${SOURCE}" container => "${uniqueName()}" codec => line }`;
  const env = { SOURCE: connection, AzureWebJobsStorage: azurite(), NODE_OPTIONS: "--max-old-space-size=96" };
  const { output, ended } = startLogflume(
    ["--once", "-e", `input { ${input} } output { stdout { codec => line { format => "%{message}" } } }`],
    { env },
  );
  await expect.poll(() => output.stdout, { timeout: 60_000 }).toBe(CONTENT);
  expect(served.names).toBeLessThanOrEqual(5000);
  slowPages.resolve();
  expect(await ended).toMatchObject({ code: 0, stdout: CONTENT });
  expect(served.names).toBe(OLD_BLOBS);
});
