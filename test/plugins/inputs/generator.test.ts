import { hostname } from "node:os";
import { expect, test, vi } from "vitest";
import { jsonLines, logflume, startLogflume } from "../../helpers/cli.ts";
import { compile, plain, refusal } from "../../helpers/pipeline.ts";

async function generate(settings, ecs) {
  const { pipeline } = await compile(`input { generator { ${settings} } }`, { ecs });
  return (await Array.fromAsync(pipeline.inputs[0].instance.batches())).flatMap((batch) => batch.events);
}

test.each([
  ["disabled", { host: hostname(), sequence: 1 }],
  ["v8", { host: { name: hostname() }, event: { original: "Hello world!", sequence: 1 } }],
])("fields with ECS %s", async (ecs, fields) => {
  const events = await generate("count => 2", ecs);
  expect(plain(events[1])).toEqual({ "@timestamp": expect.any(String), message: "Hello world!", ...fields });
});

test("lines share a sequence number, and each event has its own identity", async () => {
  const events = await generate('lines => ["a", "b"] count => 100 threads => 2');
  expect(events.slice(0, 5).map(({ fields }) => fields.message + fields.sequence)).toEqual([
    "a0",
    "b0",
    "a0",
    "b0",
    "a1",
  ]);
  expect(new Set(events.map(({ id }) => id)).size).toBe(400);
});

test("the codec decodes the message, whose host is kept", async () => {
  const events = await generate(`message => '{"host":"a"}\n{"host":"b"}\n' codec => json_lines count => 1`);
  expect(events.map(({ fields }) => fields.host)).toEqual(["a", "b"]);
});

test("an empty list of lines is refused", async () => {
  expect(await refusal("input { generator { lines => [] } }")).toContain("nothing to generate");
});

test("the message can come from standard input", async () => {
  const config = "input { generator { message => stdin count => 2 } } output { stdout { codec => json_lines } }";
  const { child, ended } = startLogflume(["-e", config]);
  child.stdin.write("first\nsecond\n");
  expect(jsonLines((await ended).stdout).map(({ message }) => message)).toEqual(["first", "first"]);
  expect(await logflume(["-e", config])).toMatchObject({ code: 0, stdout: "" });
});

test("an endless generator stops on a signal, even if its pipeline never waits", async () => {
  const { child, output, ended } = startLogflume([
    "-e",
    "input { generator {} } output { if [event][sequence] == 0 { stdout { codec => json_lines } } }",
  ]);
  await vi.waitFor(() => expect(output.stdout).toContain("Hello"), { timeout: 20_000 });
  child.kill("SIGTERM");
  expect((await ended).code).toBe(0);
});
