import { expect, test } from "vitest";
import { recordKey } from "../../../../shared/plugins/inputs/azure-blob-storage/batches.ts";
import { connect } from "../../../../shared/plugins/inputs/azure-blob-storage/connection.ts";
import { compile, refusal } from "../../../helpers/pipeline.ts";

const pipeline = (settings) => `input { azure_blob_storage { ${settings} } }`;
const ACCOUNT = 'storageaccount => "flowlogs"';

test.each([
  ['connection_string => "" storageaccount => ""', /needs connection_string or storageaccount/],
  ['connection_string => "AccountName=hunter22"', /not a storage connection string/],
  ['storageaccount => "https://flowlogs.example"', /3 to 24 letters/],
  [`${ACCOUNT} sas_token => "hunter22"`, /not a SAS token/],
  [`${ACCOUNT} endpoint => "flowlogs"`, /http or https URL/],
  [`${ACCOUNT} container => "logs/2026"`, /use prefix/],
  [`${ACCOUNT} path_filters => []`, /matches no blob/],
  [`${ACCOUNT} file_head => "<log>"`, /JSON before and after a list/],
])("%s is refused", async (settings, reason) => {
  const message = await refusal(pipeline(settings));
  expect(message).toMatch(reason);
  expect(message.split("\n")[0]).not.toContain("hunter22");
});

test.each([
  ["append => true", /by their type/],
  ["skip_learning => true", /nothing to learn/],
  ["cleanjson => true", /_jsonparsefailure/],
  ["addall => true", /only with logtype/],
  ['logtype => "nsgflowlog" codec => line', /needs the json codec/],
  ['file_tail => "]}" codec => line', /no effect with the line codec/],
])("%s is accepted with a warning", async (settings, reason) => {
  expect((await compile(pipeline(`${ACCOUNT} ${settings}`))).warnings).toEqual([expect.stringMatching(reason)]);
});

test.each(["core.usgovcloudapi.net", "blob.core.usgovcloudapi.net"])("dns_suffix %s names the cloud", (dns_suffix) => {
  const { account, client } = connect({ storageaccount: "FlowLogs", dns_suffix, container: "logs" }, {});
  expect([account, client.url]).toEqual(["flowlogs", "https://flowlogs.blob.core.usgovcloudapi.net/logs"]);
});

test("the record key's recipe stays as it is", () => {
  expect(recordKey("account/container/a.log", 4, Buffer.from("two"))).toBe("zIgnawd7eWFwEFiiCn72nc");
});
