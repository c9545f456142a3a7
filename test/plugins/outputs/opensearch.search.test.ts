import { expect, onTestFinished, test } from "vitest";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { refusal } from "../../helpers/pipeline.ts";
import { countDocuments, request, searchUrl, uniqueIndex } from "../../helpers/search.ts";

test("the settings of OpenSearch's plugin map onto the output", async () => {
  const [index, proxy] = [uniqueIndex(), await proxyFor(searchUrl())];
  onTestFinished(() => request("DELETE", `/_template/${index}`));
  const { write, warnings } = await searchOutput(
    `hosts => "${proxy.url}" index => "${index}" target_bulk_bytes => 1 default_server_major_version => 2
     auth_type => { type => basic user => ada password => "example-password" }
     template => "t.json" template_name => "${index}" legacy_template => true`,
    { plugin: "opensearch", files: { "t.json": JSON.stringify({ index_patterns: [index] }) } },
  );
  expect([await write(eventsOf(3)), await countDocuments(index)]).toEqual([[], 3]);
  expect(warnings).toEqual([expect.stringContaining("default_server_major_version")]);
  expect(Object.keys(await request("GET", `/_template/${index}`))).toEqual([index]);
  expect(proxy.requests.filter(({ isBulk }) => isBulk).map(({ headers }) => headers.authorization)).toEqual(
    Array(3).fill(`Basic ${btoa("ada:example-password")}`),
  );
});

test.each([
  ['auth_type => { type => aws_iam aws_secret_access_key => "example-secret" }', "not signed for AWS"],
  ['auth_type => { type => basic password => "example-secret" }', "user and password"],
  ['tls_certificate => "absent.pem" tls_key => "absent.key"', "absent.pem"],
])("refuses %s", async (settings, message) => {
  const text = await refusal(`output { opensearch { ${settings} } }`);
  expect([text, text.includes("example-secret")]).toEqual([expect.stringContaining(message), false]);
});
