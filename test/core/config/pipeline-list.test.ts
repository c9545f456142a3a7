import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { readAppPipelines, readPipelines } from "../../../shared/core/config/pipeline-sets.ts";
import { formatProblem } from "../../../shared/core/config/problem.ts";
import { scratch } from "../../helpers/pipeline.ts";

const FILES = { "conf.d/a/2.conf": "", "conf.d/a/1.conf": "", "conf.d/b/3.cfg": "", "one.conf": "" };
const read = (list, env = {}) => readAppPipelines(scratch({ ...FILES, "pipelines.yml": list }), env);

test.each([
  ["one.conf", ["one.conf"]],
  ["conf.d/a", ["1.conf", "2.conf"]],
  ["./conf.d/a/*.conf", ["1.conf", "2.conf"]],
  ["conf.d/**/*.c*", ["1.conf", "2.conf", "3.cfg"]],
  ["{one.conf,conf.d/b/*}", ["3.cfg", "one.conf"]],
  ["${FILE:none}.conf", ["one.conf"]],
])("path.config %s", (path, names) => {
  const [{ name, sources }] = read(`- path.config: "${path}"`, { FILE: "one" });
  expect([name, sources.map((source) => basename(source.name))]).toEqual(["main", names]);
});

test("nested keys, anchors, CRLF and UTF-16 give the same pipelines, and a pipeline's variables stay", () => {
  const list =
    '- &first\n  pipeline: { id: 010, ecs_compatibility: disabled }\n  config.string: "${SECRET}"\n- <<: *first\n  pipeline: { id: b }\n';
  for (const text of [list, Buffer.from(`\ufeff${list.replaceAll("\n", "\r\n")}`, "utf16le")]) {
    expect(read(text, { SECRET: "hidden" })).toMatchObject([
      { name: "010", ecs: "disabled", sources: [{ text: "${SECRET}" }] },
      { name: "b", ecs: undefined },
    ]);
  }
});

test("idle settings, and pipelines that are not listed, are warned of", () => {
  const [{ warnings }] = read("- path.config: conf.d/a\n  queue.type: persisted");
  expect(warnings.map(formatProblem)).toEqual([
    expect.stringMatching(/one\.conf:1:1: warning: this does not run/),
    expect.stringMatching(/pipelines\.yml:2:3: warning: queue\.type has no effect.*\n.*queue\.type: persisted/),
  ]);
});

test.each([
  ["# nothing", "this must be a list of pipelines"],
  ["- pipeline.id: [a", "pipelines.yml:1:"],
  ["- pipeline.id: a", "needs either path.config or config.string"],
  ["- { path.config: one.conf, config.string: x }", "needs either"],
  [
    "- pipeline.id: a\n  path.confg: x",
    ':2:3: error: a pipeline has no setting "path.confg". Did you mean "path.config"?',
  ],
  ["- path.config: one.conf\n- path.config: one.conf", ":2:3: error: two pipelines are named main"],
  [`- path.config: ${join("/", "absent", "*.conf")}`, "give a relative path"],
  ["- path.config: absent.conf", ":1:3: error: "],
  ["- path.config: one.conf\n  pipeline.ecs_compatibility: v9", "is one of disabled, v1, v8"],
  ["- path.config: one.conf\n  config.support_escapes: true", "is not supported"],
])("%j is refused", (list, message) => {
  expect(() => read(list)).toThrow(message);
});

test("-f with a folder does not pass over its list in silence", () => {
  const list = { "pipelines.yml": "- config.string: x" };
  expect(() => readPipelines(scratch(list), {})).toThrow("name that file");
  const [{ warnings }] = readPipelines(scratch({ ...list, "one.conf": "" }), {});
  expect(warnings.map(formatProblem)).toEqual([expect.stringMatching(/name that file\.$/)]);
});
