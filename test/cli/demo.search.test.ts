import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FlowGenerator } from "../../cli/demo/flow-generator.ts";
import { jsonLines, logflume, ROOT } from "../helpers/cli.ts";
import { scratch } from "../helpers/pipeline.ts";
import { countDocuments, searchUrl, uniqueIndex } from "../helpers/search.ts";

const record = (format, count) => new FlowGenerator(format, 5).record(Date.UTC(2026, 0, 1), count).text;

test("generated flows go to the search server that ELASTICSEARCH_URL names", async () => {
  const index = uniqueIndex("demo");
  const { code, stdout } = await logflume(["demo"], { env: { ELASTICSEARCH_URL: searchUrl(), LOGFLUME_INDEX: index } });
  expect(stdout).toMatch(
    /Flows +8,000 .*Bytes read .*Top talkers.*10\.20\.1\.\d+ +app-\d+ +app .*Top denied sources.*\d+\.\d+\.\d+\.\d+ +[A-Z][a-z].*Top services.*https.*The documents are in demo-/s,
  );
  expect([code, await countDocuments(`${index}-*`)]).toEqual([0, 8000]);
  const [, shownInReadme] = /```text\n(.*?)```/s.exec(readFileSync(`${ROOT}README.md`, "utf8"));
  expect(stdout.split("\n")).toEqual(expect.arrayContaining(shownInReadme.split("\n")));
});

test("the user's files, with one name in two folders, go to a file", async () => {
  const cwd = scratch({
    "a/PT1H.json": `{"records":[${record("nsg", 7)}]}`,
    "b/PT1H.json": `\ufeff${JSON.stringify({ records: [JSON.parse(record("vnet", 5))] }, null, 2).replaceAll("\n", "\r\n")}`,
  });
  const { code, stdout } = await logflume(["demo", "a/PT1H.json", "b", "./a/PT1H.json"], { cwd });
  expect([code, stdout]).toEqual([0, expect.stringMatching(/Flows +12 .*logflume-demo\.ndjson/s)]);
  const documents = jsonLines(readFileSync(join(cwd, "logflume-demo.ndjson"), "utf8"));
  expect(documents.map(({ azure }) => azure.flow_log.format).sort()).toEqual([
    ...Array(7).fill("nsg"),
    ...Array(5).fill("vnet"),
  ]);
});

test("a file that is missing, cut short or no flow log is named", async () => {
  const whole = record("nsg", 7);
  const cwd = scratch({
    "cut.json": `{"records":[${whole},${whole.slice(0, 200)}`,
    "other.json": '{"records":[{"a":1}]}',
  });
  expect(await logflume(["demo", "absent.json"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/cannot read .*absent\.json/),
  });
  const { code, stdout, stderr } = await logflume(["demo", "cut.json", "other.json"], { cwd });
  expect([code, stdout]).toEqual([2, expect.stringMatching(/Flows +7 /)]);
  expect(stderr).toMatch(/other\.json, byte 12: malformed: this is not an NSG or VNet/);
  expect(stderr).toMatch(/Not delivered: .*cut\.json/);
});
