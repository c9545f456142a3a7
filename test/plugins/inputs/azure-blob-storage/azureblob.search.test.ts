import { expect, test } from "vitest";
import { logflume, ROOT } from "../../../helpers/cli.ts";
import { growingLog, tupleKey } from "../../../helpers/flows.ts";
import { scratch } from "../../../helpers/pipeline.ts";
import { allDocuments, searchUrl, uniqueIndex } from "../../../helpers/search.ts";
import { azurite, newContainer, uniqueName } from "../../../helpers/storage.ts";

const TUPLE = "[records][properties][flows][flows][flowTuples]";
const COLUMNS = ["seconds", "from_ip", "to_ip", "from_port", "to_port"];

/** The shape that Microsoft's tutorials teach: split down to the tuple, cut it at the commas, and name its parts. */
const tutorial = (container, index) => `
input {
  azureblob {
    connection_string => "\${SOURCE}"
    container => "${container}"
    codec => "json"
    file_head_bytes => 12
    file_tail_bytes => 2
  }
}
filter {
  split { field => "[records]" }
  split { field => "[records][properties][flows]" }
  split { field => "[records][properties][flows][flows]" }
  split { field => "${TUPLE}" }
  mutate {
    split => { "[records][resourceId]" => "/" }
    add_field => { "group" => "%{[records][resourceId][8]}" }
    convert => { "group" => "string" }
    split => { "${TUPLE}" => "," }
    add_field => { ${COLUMNS.map((name, at) => `"${name}" => "%{${TUPLE}[${at}]}"`).join(" ")} }
    convert => { "to_port" => "integer" }
  }
  date { match => ["seconds", "UNIX"] }
}
output {
  stdout { codec => dots }
  elasticsearch { hosts => "\${SEARCH}" index => "${index}" }
}`;

test("a pipeline shaped like Microsoft's tutorial indexes every tuple of a growing blob once", async () => {
  const [log, index, path] = [
    growingLog(await newContainer(), "nsg", 1),
    uniqueIndex("tutorial"),
    `${uniqueName()}.conf`,
  ];
  const options = {
    script: `${ROOT}dist/cli/logflume.js`,
    cwd: scratch({ [path]: tutorial(log.container, index) }),
    env: { SOURCE: azurite(), AzureWebJobsStorage: azurite(), SEARCH: searchUrl() },
  };
  for (const records of [2, 1, 0, 3]) {
    if (records > 0) await log.grow(20, records);
    const { code, stdout, stderr } = await logflume(["-f", path, "--once"], options);
    expect([code, stdout], stderr).toEqual([0, ".".repeat(20 * records)]);
  }
  const documents = (await allDocuments(index)).map(({ _source }) => _source);
  const keyOf = (flow) => [Date.parse(flow["@timestamp"]), ...COLUMNS.slice(1).map((name) => flow[name])].join();
  expect(documents.map(keyOf).sort()).toEqual(log.tuples.map(tupleKey).sort());
  expect(new Set(documents.map(({ group }) => group))).toEqual(new Set([log.name.split("/")[8]]));
});
