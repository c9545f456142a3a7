import { execFileSync, spawn } from "node:child_process";
import { constants, openSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { jsonLines, logflume, ROOT } from "../../helpers/cli.ts";
import { compile, FIXED_TIME, refusal, scratch } from "../../helpers/pipeline.ts";

const AS_TEXT = 'codec => line { format => "%{n}" }';
const origin = { key: "k", source: "test", position: "" };

async function output(path, settings = AS_TEXT, files = {}) {
  const folder = scratch(files);
  const { pipeline, logs } = await compile(`output { file { path => "${folder}/${path}" ${settings} } }`);
  const { instance } = pipeline.outputs.actions[0];
  return {
    logs,
    instance,
    at: (name) => join(folder, name),
    write: (...events) =>
      instance.write(events.map((fields) => Event.from({ "@timestamp": FIXED_TIME, ...fields }, origin))),
    files: () =>
      Object.fromEntries(
        readdirSync(folder, { recursive: true })
          .filter((name) => statSync(join(folder, name)).isFile())
          .map((name) => [name, readFileSync(join(folder, name), "utf8")]),
      ),
  };
}

test("appends JSON lines by default, in the order of the calls", async () => {
  const { write, files } = await output("out.ndjson", "", { "out.ndjson": '{"n":0}\n' });
  await Promise.all([write({ n: 1 }, { n: 2 }), write({ n: 3 })]);
  expect(jsonLines(files()["out.ndjson"]).map(({ n }) => n)).toEqual([0, 1, 2, 3]);
});

test("fields and dates choose the file, and a value is not a template", async () => {
  const { write, files } = await output("%{+yyyy/MM}/%{app}.log");
  await write({ n: 1, app: "a" }, { n: 2, app: "b/c" }, { n: 3, app: "a" }, { n: 4, app: "%{n}" });
  expect(files()).toEqual({ "2024/03/a.log": "1\n3\n", "2024/03/b/c.log": "2\n", "2024/03/%{n}.log": "4\n" });
});

test.each(["../out", "a/../../out", "a/../b", "..", "", ".", "a/", "a\0b", "x".repeat(300), "folder", "file/below"])(
  "the name %j goes to the failure file",
  async (name) => {
    const before = { "root/folder/kept": "", "root/file": "" };
    const { write, files, logs } = await output("root/%{name}", `${AS_TEXT} filename_failure => "bad"`, before);
    await write({ n: 1, name }, { n: 2, name: "good" });
    expect(files()).toEqual({ ...before, "root/bad": "1\n", "root/good": "2\n" });
    expect(logs).toEqual([expect.stringContaining("events=1")]);
  },
);

test("a value that starts with a slash stays under the root", async () => {
  const { write, files } = await output("root/%{name}");
  await write({ n: 1, name: "/top/name" });
  expect(files()).toEqual({ "root/top/name": "1\n" });
});

test("gzip is complete after every batch", async () => {
  const { write, at } = await output("out.gz", `${AS_TEXT} gzip => true`);
  await write({ n: 1 });
  expect(String(gunzipSync(readFileSync(at("out.gz"))))).toBe("1\n");
  await write({ n: 2 });
  expect(String(gunzipSync(readFileSync(at("out.gz"))))).toBe("1\n2\n");
});

test("overwrite keeps the latest event", async () => {
  const { write, files } = await output("out", `${AS_TEXT} write_behavior => overwrite`, { out: "a longer line\n" });
  await write({ n: 1 }, { n: 2 });
  expect(files()).toEqual({ out: "2\n" });
});

test.each([
  [true, { old: "1\n", out: "2\n" }],
  [false, { old: "1\n", _filepath_failures: "2\n" }],
])("after a rotation, with create_if_deleted => %s", async (create, expected) => {
  const { write, files, at } = await output("out", `${AS_TEXT} create_if_deleted => ${create}`, { out: "" });
  await write({ n: 1 });
  renameSync(at("out"), at("old"));
  await write({ n: 2 });
  expect(files()).toEqual(expected);
});

test("modes are octal", async () => {
  const { write, at } = await output("new/out", 'file_mode => 0600 dir_mode => "0700"');
  await write({ n: 1 });
  expect([statSync(at("new/out")).mode & 0o777, statSync(at("new")).mode & 0o777]).toEqual([0o600, 0o700]);
});

test("a fixed path that cannot be written fails the batch", async () => {
  const { write } = await output("file/out", "", { file: "" });
  await expect(write({ n: 1 })).rejects.toMatchObject({ kind: "config", message: expect.stringContaining("file/out") });
});

test("a named pipe waits for a reader, and stays open between batches", async () => {
  const { write, at, instance } = await output("pipe");
  execFileSync("mkfifo", [at("pipe")]);
  await expect(write({ n: 0 })).rejects.toMatchObject({ kind: "unavailable" });
  const fd = openSync(at("pipe"), constants.O_RDONLY | constants.O_NONBLOCK);
  await write({ n: 1 });
  const read = text(new Socket({ fd, writable: false }));
  await write({ n: 2 });
  await instance.close();
  expect(await read).toBe("1\n2\n");
});

test("two processes do not mix their lines", async () => {
  const path = join(scratch(), "out");
  const config = `input { stdin {} } output { file { path => "${path}" codec => line { format => "%{message}" } } }`;
  const lines = ["a", "b"].map((letter) => letter.repeat(5000));
  await Promise.all(lines.map((line) => logflume(["-e", config], { stdin: `${line}\n`.repeat(500) })));
  expect(readFileSync(path, "utf8").trimEnd().split("\n").sort()).toEqual(
    lines.flatMap((line) => Array(500).fill(line)),
  );
});

/** Runs the command under a resource limit, and stops it at its first error. */
function limited(limit, config, stdin) {
  const script = `trap "" XFSZ; ulimit ${limit}; exec "$@"`;
  const child = spawn("sh", ["-c", script, "sh", process.execPath, `${ROOT}cli/logflume.ts`, "-e", config]);
  child.stderr.on("data", (chunk) => String(chunk).includes("cannot write") && child.kill());
  child.stdin.end(stdin);
  return new Promise((resolve) => child.on("close", resolve));
}

test("writes to more files than may be open at once", async () => {
  const folder = scratch();
  const names = Array.from({ length: 300 }, (_, n) => `${n}\n`).join("");
  expect(await limited("-n 128", `input { stdin {} } output { file { path => "${folder}/%{message}" } }`, names)).toBe(
    0,
  );
  expect(readdirSync(folder)).toHaveLength(300);
});

test("a write that runs out of room leaves no half line", async () => {
  const path = join(scratch({ out: "kept\n" }), "out");
  const config = `input { stdin {} } output { file { path => "${path}" } }`;
  expect(await limited("-f 1", config, `${"x".repeat(3000)}\n`)).toBe(2);
  expect(readFileSync(path, "utf8")).toBe("kept\n");
});

test.each([
  ['path => "/%{a}/out"', "must start with a fixed folder"],
  ['path => "logs/"', "must end in a file name"],
  ['path => "logs/%{a}/../out"', "cannot follow a placeholder"],
  ['path => "out" file_mode => 420', "not an octal mode"],
  ['path => "out" dir_mode => 0640', "such as 0750"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`output { file { ${settings} } }`)).toContain(message);
});
