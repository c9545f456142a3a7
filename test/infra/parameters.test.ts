import { join } from "node:path";
import { expect, test } from "vitest";
import { readParameters } from "../../infra/deploy/parameters.ts";
import { ownFolders } from "../../infra/deploy/pipelines.ts";
import { scratch } from "../helpers/pipeline.ts";
import { parametersText, sample } from "./fake-cloud.ts";

const read = (content) => readParameters(join(scratch({ "p.json": content }), "p.json"));

test.each([
  [{ triger: "sweep" }, /p\.json: there is no parameter "triger"\. Did you mean "trigger"/],
  [{ sourceAccountId: "flowlogs" }, /sourceAccountId must be the resource id/],
  [{ name: "Flow-Logs", nodeVersion: 22 }, /name must be 3 to 10.*\n.*nodeVersion must be one of \["22","24"\]/],
  [{ settings: { PORT: 9200 } }, /settings\.PORT must be string/],
  [{ secretValues: { A: "hunter22" } }, /secrets are not read from this file/],
  [{ settings: { DB_PASSWORD: "hunter22" } }, /DB_PASSWORD holds a secret/],
  [{ settings: { ELASTICSEARCH_URL: "https://me:hunter22@example.com" } }, /ELASTICSEARCH_URL holds a secret/],
  [{ secretNames: ["KEY=hunter22"] }, /name must be letters, digits and underscores/],
  [{ secretNames: ["elasticsearch_url"] }, /elasticsearch_url is given twice/],
  [{ settings: { FUNCTIONS_WORKER_RUNTIME: "node" } }, /Flex Consumption does not support FUNCTIONS_WORKER_RUNTIME/],
  [{ settings: { AzureWebJobsStorage: "x" } }, /AzureWebJobsStorage is set by the template/],
  [{ settings: { LOGFLUME_LOG_LEVEL: "warn" } }, /hides the lines that the alerts read/],
])("%j is refused", (changes, message) => {
  const reading = () => read(parametersText({ ...sample, ...changes }));
  expect(reading).toThrow(message);
  expect(reading).not.toThrow(/hunter22/);
});

test.each([
  ["{", /p\.json is not JSON/],
  ["null", /has no "parameters" object/],
  ['{"parameters":{}}', /sourceAccountId is missing/],
  ['{"parameters":{"trigger":"sweep"}}', /write trigger as \{ "value": \.\.\. \}/],
])("the file %s is refused", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("a reference to a vault of one's own is no secret, and PowerShell's UTF-16 is read", () => {
  const values = { ...sample, settings: { DB_PASSWORD: "@Microsoft.KeyVault(VaultName=ours;SecretName=db)" } };
  expect(read(Buffer.from(`\ufeff${parametersText(values)}\r\n`, "utf16le"))).toEqual(values);
});

test.each(["/etc/logstash", "../elsewhere", "."])("pipelines in %s cannot be packaged", (folder) => {
  expect(() => ownFolders({ LOGFLUME_PIPELINES: folder })).toThrow(/a folder in this project/);
});
