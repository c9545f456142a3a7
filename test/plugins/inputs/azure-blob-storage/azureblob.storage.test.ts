import { expect, test } from "vitest";
import { compile, refusal } from "../../../helpers/pipeline.ts";
import { blobPipeline, flowBlob, watchedStorage } from "./support.ts";

const azureblob = (settings, options) => blobPipeline(settings, { input: "azureblob", ...options });
const registryOf = (offsets) =>
  JSON.stringify(
    Object.fromEntries(
      Object.entries(offsets).map(([name, offset]) => [
        name,
        { file_path: name, etag: "0x1", reader: null, offset, gen: 0 },
      ]),
    ),
  );

test.each(["resume", "start_over"])("with %s, its registry is imported once", async (policy) => {
  const via = await watchedStorage();
  const { container, upload, poll, again } = await azureblob(
    `codec => json file_head_bytes => 12 file_tail_bytes => 2 registry_create_policy => ${policy}`,
    { via },
  );
  const [finished, skipped, grown, unknown] = [1, 2, 3, 4].map((seed) => flowBlob(container, { seed }));
  for (const flow of [finished, skipped, grown, unknown]) await flow.grow(5);
  // The plugin stops before the tail of what it has read, and after the tail of what it skipped at its first start.
  const offsets = {
    [finished.name]: finished.blob.size - 2,
    [skipped.name]: skipped.blob.size,
    [grown.name]: grown.blob.size - 2,
  };
  await upload("data/registry", registryOf(offsets));
  await grown.grow(5, 10);
  expect(await poll()).toHaveLength(11);
  const downloaded = via.take("download").map(({ url }) => url);
  expect(downloaded.filter((url) => url.includes(finished.name) || url.includes(skipped.name))).toEqual([]);
  await upload("data/registry", "not read again");
  await finished.grow(5, 2);
  await skipped.grow(5, 3);
  expect(await (await again()).poll()).toHaveLength(5);
});

test.each([
  ["", ["old"], /every blob is read/],
  ["registry_create_policy => start_over", ["old"], /every blob is read/],
  ["registry_create_policy => resume", [], /skips what the container holds/],
])("without a registry, %j starts with %j", async (settings, first, warning) => {
  const { append, pollMessages, again, logs } = await azureblob(settings);
  await append("a.json", '{"message":"old"}\n');
  expect(await pollMessages()).toEqual(first);
  expect(logs).toContainEqual(expect.stringMatching(warning));
  await append("a.json", '{"message":"new"}\n');
  expect(await (await again()).pollMessages()).toEqual(["new"]);
});

test("the blob that the plugin locks beside its registry is no event", async () => {
  const { upload, pollMessages } = await azureblob('codec => line registry_path => "state/mine"');
  for (const name of ["data/registry.lock", "state/mine.lock"])
    await upload(name, "6f1c0c1e-7d7c-4c0e-9a55-0b1f6f4f2b11\n");
  await upload("door.lock", "opened\n");
  expect(await pollMessages()).toEqual(["opened"]);
});

test("a damaged registry stops the input, and the error's cure works", async () => {
  const { upload, poll, again } = await azureblob("codec => line");
  await upload("a.log", "one\n");
  await upload("data/registry", '{"a.log":{"file_pa');
  await expect(poll()).rejects.toThrow(/data\/registry cannot be read.*set registry_path =>/);
  expect(await (await again('codec => line registry_path => ""')).pollMessages()).toEqual(["one"]);
});

test("path_filters choose blobs, and the name goes where it is told", async () => {
  const named = 'azure_blob_file_path_field => true azure_blob_file_path_field_name => "[log][blob]"';
  const { upload, poll } = await azureblob(`${named} path_filters => ["logs/**/*.json"]`);
  await upload("logs/a/b.json", '{"n":1}\n{"log":"text"}\n');
  await upload("other.json", '{"n":2}\n');
  expect((await poll()).map(({ fields }) => fields)).toMatchObject([
    { n: 1, log: { blob: "logs/a/b.json" } },
    { log: "text", tags: ["_blobnamefailure"] },
  ]);
});

test("file_head_bytes names the envelope of a list that is not `records`", async () => {
  const { commit, poll } = await azureblob("codec => json file_head_bytes => 19 file_tail_bytes => 3");
  const events = [];
  for (const items of ['{"n":1}', '{"n":1},{"n":2}']) {
    await commit("a.json", [`{"page": {"value":[${items}]}}`]);
    events.push(...(await poll()).map(({ fields }) => fields.page));
  }
  expect(events).toEqual([{ value: [{ n: 1 }] }, { value: [{ n: 2 }] }]);
});

const pipeline = (settings) => `input { azureblob { container => "logs" ${settings} } }`;

test.each([
  ["", /azureblob needs connection_string or storage_account_name/],
  ['storage_account_name => "a.b"', /1:65.*3 to 24 letters/s],
  ['endpoint => "http://127.0.0.1:1/a" storage_access_key => "a2V5"', /storage_access_key needs storage_account_name/],
])("%j is refused in the plugin's own words", async (settings, reason) => {
  expect(await refusal(pipeline(settings))).toMatch(reason);
});

test("every setting of the Logstash plugin loads, and those with no meaning here say so", async () => {
  const idle = `backupmode => false registry_lease_duration => 15 break_json_down_policy => "with_head_tail"
    break_json_batch_count => 2 blob_list_page_size => 100 file_chunk_size_bytes => 4194304`;
  const { warnings } = await compile(
    pipeline(`storage_account_name => "flowlogs" storage_access_key => "a2V5" endpoint => "core.chinacloudapi.cn"
      path_filters => [] registry_path => "r" interval => 5 registry_create_policy => "start_over" codec => json
      file_head_bytes => 21 file_tail_bytes => 9 azure_blob_file_path_field => true ${idle}`),
  );
  expect(warnings).toHaveLength(6);
});
