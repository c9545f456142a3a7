import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { progressLine } from "../../cli/progress.ts";
import { jsonLines, logflume, ROOT, startLogflume } from "../helpers/cli.ts";
import { scratch } from "../helpers/pipeline.ts";

const JSON_IO = "input { stdin { codec => json_lines } } output { stdout { codec => json_lines } }";

describe("running", () => {
  test("events go to standard output, and ECS mode is on unless a flag says otherwise", async () => {
    const run = (...flags) =>
      logflume(["-e", "output { stdout { codec => json_lines } }", ...flags], { stdin: "one\ntwo" });
    const [ecs, legacy] = await Promise.all([run(), run("--pipeline.ecs_compatibility=disabled", "-w", "2")]);
    expect([ecs.code, ecs.stderr]).toEqual([0, ""]);
    expect(jsonLines(ecs.stdout)).toMatchObject([
      { message: "one", type: "stdin", event: { original: "one" } },
      { message: "two" },
    ]);
    expect(jsonLines(legacy.stdout)[0]).toEqual({
      message: "one",
      type: "stdin",
      host: expect.any(String),
      "@version": "1",
      "@timestamp": expect.any(String),
    });
  });

  test("a finished command ends by itself, because process.exit() can hang while V8 compiles", async () => {
    const { code, stderr } = await logflume(["-e", JSON_IO], { stdin: "{}", env: { NODE_OPTIONS: "--trace-exit" } });
    expect([code, stderr]).toEqual([0, ""]);
  });

  test("rubydebug lines its keys up", async () => {
    const pipeline =
      'input { stdin { codec => json_lines } } filter { mutate { remove_field => ["host", "event", "@version"] } }';
    const { stdout } = await logflume(["-e", pipeline], {
      stdin: '{"@timestamp":"2026-01-01T00:00:00Z","n":2.0,"list":["a",null]}',
    });
    expect(stdout).toBe(
      '{\n    "@timestamp" => 2026-01-01T00:00:00.000Z,\n             "n" => 2.0,\n          "list" => [\n        [0] "a",\n        [1] nil\n    ]\n}\n',
    );
  });

  test("a signal ends it cleanly", async () => {
    const { child, output, ended } = startLogflume(["-e", JSON_IO]);
    child.stdin.write('{"n":1}\n');
    await vi.waitFor(() => expect(output.stdout).toContain('"n":1'), 60_000);
    child.kill("SIGTERM");
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
  });

  test.each([
    [["--onse"], 'Did you mean "--once"'],
    [["chek", "x"], 'Did you mean "check"'],
    [["--once"], "name one pipeline"],
    [["-e", JSON_IO, "-w", "many"], "-w takes a whole number"],
    [["-e", JSON_IO, "--log.level", "loud"], "--log.level must be one of"],
    [["-f", "absent.conf"], "cannot read absent.conf"],
    [["-e", "filter { mutat {} }"], '<main>:1:10: error: there is no filter named "mutat". Did you mean "mutate"?'],
    [["-f", `${ROOT}pipelines/flow-logs.conf`, "--path.data", `${ROOT}package.json`], "cannot keep state in"],
    [["dead-letters", "purge"], "list|replay"],
  ])("%j exits 1", async (args, message) => {
    expect(await logflume(args)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
  });

  test("--help, --version and -t", async () => {
    const [help, version, checked] = await Promise.all(
      [["--help"], ["--version"], ["-t", "-e", JSON_IO]].map((args) => logflume(args, { stdin: "{}" })),
    );
    expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining("logflume demo") });
    expect(version.stdout).toBe(`logflume ${JSON.parse(readFileSync(`${ROOT}package.json`, "utf8")).version}\n`);
    expect(checked).toEqual({ code: 0, stdout: "", stderr: "Configuration OK\n" });
  });

  test("an old Node is told what it needs", async () => {
    const pretend = `Object.defineProperty(process.versions,'node',{value:'20.11.0'})`;
    const run = await logflume(["--version"], { env: { NODE_OPTIONS: `--import=data:text/javascript,${pretend}` } });
    expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining("needs Node.js 22.13 or newer") });
  });

  test("a module of the user's adds a plugin", async () => {
    const cwd = scratch({
      "shout.mjs": `import { defineFilter, setting, types } from "${ROOT}shared/index.ts";
        export default defineFilter({ name: "shout", description: "", examples: [], settings: { field: setting(types.field, "").default("message") },
          create: ({ field }) => ({ filter: (event) => { field.set(event, field.get(event).toUpperCase()); return "matched"; } }) });`,
    });
    const { stdout } = await logflume(["-e", `${JSON_IO} filter { shout { add_tag => loud } }`], {
      cwd,
      env: { LOGFLUME_PLUGINS: "shout.mjs" },
      stdin: '{"message":"hi"}',
    });
    expect(jsonLines(stdout)).toMatchObject([{ message: "HI", tags: ["loud"] }]);
  });

  test("dead letters outlast the process in embedded state, and replay once the pipeline is mended", async () => {
    const guard = 'if [n] > 1 { mutate { add_tag => "big" } }';
    const cwd = scratch({
      "old/p.conf": `${JSON_IO} filter { ${guard} }`,
      "p.conf": `${JSON_IO} filter { mutate { convert => { n => integer } } ${guard} }`,
    });
    const first = await logflume(["-f", "old/p.conf"], { cwd, stdin: '{"n":1}\n{"n":"5"}\n' });
    expect([first.code, jsonLines(first.stdout).length]).toEqual([0, 1]);
    expect(first.stderr).toContain("deadLetters=1");
    const listed = await logflume(["dead-letters", "list", "-f", "p.conf", "--json"], { cwd });
    expect(jsonLines(listed.stdout)).toMatchObject([
      { kind: "condition", source: "stdin", position: "line 2", original: { n: "5" } },
    ]);
    const replayed = await logflume(["dead-letters", "replay", "-f", "p.conf"], { cwd });
    expect(jsonLines(replayed.stdout)).toMatchObject([{ n: 5, tags: ["big"] }]);
    expect(replayed).toMatchObject({ code: 0, stderr: expect.stringContaining("1 delivered and removed, 0 failed") });
  });
});

describe("check", () => {
  test("passes the pipelines that ship, with nothing set", async () => {
    expect(await logflume(["check", "pipelines"], { cwd: ROOT })).toEqual({
      code: 0,
      stdout: "",
      stderr: "pipelines/flow-logs.conf: OK\n",
    });
  });

  test("reports every problem of every pipeline", async () => {
    const cwd = scratch({
      "app/a.conf":
        'input { stdin {} }\nfilter {\n grok { match => { message => "%{NOPE}" } }\n date { match => ["t", "yyyy-qq"] }\n ruby {} }',
      "app/b.conf": "input { stdin { }",
      "app/c.conf": 'input { stdin {} } filter { fingerprint { source => ["a", "b"] } }',
    });
    const { code, stderr } = await logflume(["check", "app"], { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /a\.conf:3:.*NOPE.*a\.conf:4:.*a\.conf:5:.*a\.conf: 3 errors.*b\.conf:1:7.*c\.conf:1:\d+: warning.*concatenate_sources.*c\.conf: OK, with 1 warning/s,
    );
  });

  test("takes a folder of fragments as one pipeline", async () => {
    const cwd = scratch({
      "conf.d/1.conf": "input { stdin { id => a } }",
      "conf.d/2.conf": "filter { drop { id => a } }",
    });
    expect((await logflume(["check", "conf.d"], { cwd })).stderr).toMatch(/2\.conf:1:.*already has the id/);
  });
});

describe("test", () => {
  const PIPELINE =
    'input { beats {} } filter { if [message] == "noise" { drop {} } math { expression => "[a] * 1.0" target => "[b][c]" } mutate { add_tag => "${TAG}" } }';
  const withTests = (yaml) =>
    logflume(["test", "p.conf"], { cwd: scratch({ "p.conf": PIPELINE, "p.test.yaml": `env: { TAG: t }\n${yaml}` }) });

  test("passes the default pipeline's own file", async () => {
    expect(await logflume(["test", "pipelines"], { cwd: ROOT })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/\n[1-9]\d* passed, 0 failed\n$/),
    });
  });

  test("prints a diff, in which 2 is not 2.0", async () => {
    const { code, stderr } = await withTests(`tests:
  - { name: exact, input: { a: 2 }, expected: { a: 2, b: { c: 2.0 }, tags: [t] } }
  - { name: dropped, input: noise, expected: [] }
  - { name: some fields, input: { a: 2, "@timestamp": "2026-01-01T01:00:00+01:00" }, partial: true, expected: { "@timestamp": "2026-01-01T00:00:00Z" } }
  - { name: wrong, input: { a: 2 }, ignore: [tags], expected: { b: { c: 2 } } }`);
    expect(code).toBe(1);
    expect(stderr).toBe(
      "ok    exact\nok    dropped\nok    some fields\nFAIL  wrong (p.test.yaml:6:5; - expected, + actual)\n      - event 1: [b][c] 2\n      + event 1: [a] 2\n      + event 1: [b][c] 2.0\n3 passed, 1 failed\n",
    );
  });

  test("refuses a test file with a mistake, and a pipeline without one", async () => {
    expect((await withTests("tests:\n  - input: a\n    expectd: []")).stderr).toMatch(
      /p\.test\.yaml:3:5: error: .*Did you mean "expected"/s,
    );
    expect(await logflume(["test", "p.conf"], { cwd: scratch({ "p.conf": "" }) })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no p.test.yaml"),
    });
  });
});

test("the progress line gives the share done and the time left", () => {
  const backfill = { events: 300_000, bytesRead: 25e6, bytesLeft: 75e6, atLeast: false, seconds: 60 };
  expect(progressLine(backfill)).toBe(
    "[#####---------------] 25% of 100.0 MB, about 3 min left, 300,000 events, 5,000/s",
  );
  expect(progressLine({ ...backfill, bytesLeft: undefined })).toBe("300,000 events, 5,000/s");
});
