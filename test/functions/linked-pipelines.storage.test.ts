import { mkdirSync, readFileSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { later, startDurableHost } from "../helpers/durable-host.ts";
import { scratch } from "../helpers/pipeline.ts";
import { azurite, newContainer, uniqueName } from "../helpers/storage.ts";
import { append } from "../plugins/inputs/azure-blob-storage/support.ts";

test("the app follows a pipelines.yml through an outage downstream, and through an edit that mends it", async () => {
  const [container, source, folder] = [await newContainer(), uniqueName("source"), scratch()];
  const reader = (id, address, file) => `- pipeline.id: ${id}
  config.string: |
    input { pipeline { address => ${address} } }
    output { file { path => "${join(folder, file)}" codec => line { format => "%{message}" } } }
`;
  const deploy = (...readers) =>
    startDurableHost({
      AzureWebJobsStorage: azurite(),
      LOGFLUME_PIPELINES: scratch({
        "pipelines.yml": `${readers.join("")}- pipeline.id: ${source}\n  path.config: read.conf\n`,
        "read.conf": `input { azureblob { connection_string => "\${AzureWebJobsStorage}" container => "${container.containerName}" codec => line } }
          output { pipeline { send_to => [a, b] } }`,
      }),
    });
  const sweep = (host) => host.fireTimer("sweep").then(host.drain);
  const lines = (file) => readFileSync(join(folder, file), "utf8").split("\n").slice(0, -1);

  await append(container, "log", "one\n");
  mkdirSync(join(folder, "b"));
  const broken = await deploy(reader("second", "b", "b"), reader("first", "a", "a"));
  await sweep(broken);
  expect(broken.logs.map(({ message }) => message).join()).toMatch(/work failed/);

  rmdirSync(join(folder, "b"));
  later(3_600_000);
  await append(container, "log", "two\n");
  const mended = await deploy(reader("first", "a", "mended"), reader("renamed", "b", "b"));
  await sweep(mended);
  await sweep(mended);
  expect([lines("mended"), lines("b")]).toEqual([
    ["one", "two"],
    ["one", "two"],
  ]);
});
