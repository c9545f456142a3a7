import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonLines, logflume } from "./helpers/cli.ts";
import { defaultPipelineCopy, documentKey, growingLog, tupleKey } from "./helpers/flows.ts";
import { scratch } from "./helpers/pipeline.ts";
import { allDocuments, countDocuments, searchUrl, uniqueIndex } from "./helpers/search.ts";
import { azurite, newContainer, uniqueName } from "./helpers/storage.ts";
import { startStorageProxy } from "./helpers/storage-proxy.ts";

test("blobs that grow over several polls give each tuple once, searchable by network and by place", async () => {
  const { path, containers } = await defaultPipelineCopy();
  const source = await startStorageProxy();
  const index = uniqueIndex("flows");
  const env = {
    AzureWebJobsStorage: azurite(),
    LOGFLUME_SOURCE: source.connectionString,
    LOGFLUME_INDEX: index,
    ELASTICSEARCH_URL: searchUrl(),
  };
  const logs = [growingLog(containers.nsg, "nsg", 1), growingLog(containers.vnet, "vnet", 2)];
  for (const blocks of [1, 2, 0, 1]) {
    for (const log of logs) for (let block = 0; block < blocks; block++) await log.grow(50, 2);
    expect(await logflume(["-f", path, "--once"], { env })).toMatchObject({ code: 0, stdout: "" });
  }

  const tuples = logs.flatMap((log) => log.tuples);
  const documents = (await allDocuments(`${index}-*`)).map(({ _source }) => _source);
  expect(documents.map(documentKey).sort()).toEqual(tuples.map(tupleKey).sort());

  const fromSubnet = tuples.filter((tuple) => tuple.split(",")[1].startsWith("10.20.1.")).length;
  expect(fromSubnet).toBeGreaterThan(0);
  expect(await countDocuments(`${index}-*`, { range: { "source.ip": { gte: "10.20.1.0", lte: "10.20.1.255" } } })).toBe(
    fromSubnet,
  );
  expect(await countDocuments(`${index}-*`, { term: { "source.ip": "10.20.1.0/24" } })).toBe(fromSubnet);

  const box = { top: 71.00005, left: -10.00005, bottom: 36.00005, right: 30.00005 };
  const inEurope = documents
    .map((flow) => flow.source.geo?.location)
    .filter((at) => at?.lat < box.top && at.lat > box.bottom && at.lon > box.left && at.lon < box.right).length;
  expect(inEurope).toBeGreaterThan(0);
  expect(await countDocuments(`${index}-*`, { geo_bounding_box: { "source.geo.location": box } })).toBe(inEurope);

  const written = logs.reduce((sum, { blob }) => sum + blob.size, 0);
  const read = source.traffic.filter(({ url }) => url.includes("PT1H.json")).reduce((sum, { bytes }) => sum + bytes, 0);
  expect(read / written).toBeGreaterThan(0.99);
  expect(read / written).toBeLessThan(1.1);
});

test("worker threads deliver what one thread does, and share the embedded state", async () => {
  const container = await newContainer();
  const logs = [1, 2, 3, 4].map((seed) => growingLog(container, "vnet", seed));
  for (const log of logs) await log.grow(100);
  await logs[0].blob.append(['{"not":"a flow"}']);
  const path = `${uniqueName("threads")}.conf`;
  const cwd = scratch({
    [path]: `input { azure_blob_storage { connection_string => "\${SOURCE}" container => "${container.containerName}" codec => flowlog } }
      filter { sleep { time => 0.3 every => 100 } } output { file { path => "out.ndjson" } stdout { codec => json_lines } }`,
  });
  const options = { cwd, env: { SOURCE: azurite() } };
  const { code, stdout, stderr } = await logflume(["-f", path, "--once", "-w", "3"], options);
  const expected = logs.flatMap(({ tuples }) => tuples.map(tupleKey)).sort();
  expect([code, stderr.match(/slice delivered/g).length]).toEqual([0, 1]);
  expect(jsonLines(stdout).map(documentKey).sort()).toEqual(expected);
  expect(
    jsonLines(readFileSync(join(cwd, "out.ndjson"), "utf8"))
      .map(documentKey)
      .sort(),
  ).toEqual(expected);
  expect(await logflume(["-f", path, "--once"], options)).toMatchObject({ code: 0, stdout: "" });
  expect(jsonLines((await logflume(["dead-letters", "list", "--json", "-f", path], options)).stdout)).toHaveLength(1);
});
