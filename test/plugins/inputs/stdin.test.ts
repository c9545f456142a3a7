import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { FlowGenerator } from "../../../cli/demo/flow-generator.ts";
import { jsonLines, logflume, startLogflume } from "../../helpers/cli.ts";

const args = (codec) => ["-e", `input { stdin { codec => ${codec} } } output { stdout { codec => json_lines } }`];

async function read(codec, stdin) {
  const { code, stdout, stderr } = await logflume(args(codec), { stdin });
  expect(code, stderr).toBe(0);
  return jsonLines(stdout);
}

test.each([
  ["UTF-16 with a mark", "line", iconv.encode("café\r\nтест", "utf-16le", { addBOM: true })],
  ["gzip with a mark", "gzip_lines", gzipSync("\ufeffcafé\nтест\n")],
  ["changing W3C columns", "w3c", "#Fields: message\ncafé\n#Fields: other message\nx тест\n"],
])("it reads %s", async (_, codec, stdin) => {
  expect((await read(codec, stdin)).map(({ message }) => message)).toEqual(["café", "тест"]);
});

test("json takes each bad line for a failure of its own, and keeps a records list whole", async () => {
  const bad = ['{"a":', "not json", '{"a":1} trailing', '[{"a":1},'];
  const events = await read("json", [...bad, "", '{"records":[{"a":1},{"a":2}]}', '{\n  "pretty": true\n}'].join("\n"));
  expect(events).toMatchObject([
    ...bad.map((message) => ({ message, tags: ["_jsonparsefailure"] })),
    { records: [{ a: 1 }, { a: 2 }] },
    { pretty: true },
  ]);
});

test("it reads a pretty-printed flow log of many chunks", async () => {
  const generator = new FlowGenerator("vnet", 1);
  const records = Array.from({ length: 20 }, () => JSON.parse(generator.record(Date.UTC(2025, 0, 1), 100).text));
  expect(await read("flowlog", JSON.stringify({ records }, null, 2))).toHaveLength(2000);
});

test("a line comes out at once, and a signal ends the run cleanly", async () => {
  const { child, output, ended } = startLogflume(args("json"));
  child.stdin.write('{"a":1}\n');
  await expect.poll(() => output.stdout, { timeout: 60_000 }).toContain('"a":1');
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining("ERROR") });
});
