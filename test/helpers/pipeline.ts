import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { inlinePipeline } from "../../shared/core/config/find-pipelines.ts";
import { formatProblem } from "../../shared/core/config/problem.ts";
import { parseJson, stringifyJson } from "../../shared/core/event/json.ts";
import { cloneValue } from "../../shared/core/event/value.ts";
import { compilePipelines } from "../../shared/core/pipeline/compile.ts";
import { dryRun } from "../../shared/core/pipeline/dry-run.ts";
import { createHost } from "../../shared/runtime/host.ts";
import { createLogger, formatLogLine } from "../../shared/support/log.ts";

/** A folder that holds `files` (text or Buffers, by name) until the test ends. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "logflume-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A host that keeps its log lines in `logs`, and has no Azure identity unless `credential` gives one. */
export function testHost({ env = {}, ecs = "disabled", plugins = [], credential } = {}) {
  const logs = [];
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const host = createHost({
    env,
    ecs,
    plugins,
    signal: stop.signal,
    log: createLogger("debug", (...entry) => logs.push(formatLogLine(...entry))),
    credential: async () => credential ?? Promise.reject(new Error("this test injected no credential")),
  });
  return { host, logs, stop: () => stop.abort() };
}

/**
 * Compiles a whole pipeline. Options: those of `testHost`; `files`, which lie beside the pipeline; and `linked`,
 * the texts of pipelines that run with it, by name.
 */
export async function compile(text, options = {}) {
  const { host, logs, stop } = testHost(options);
  const directory = scratch(options.files);
  const list = [[options.name, text], ...Object.entries(options.linked ?? {})];
  const pipelines = await compilePipelines(
    list.map(([name, own]) => ({ ...inlinePipeline(own, name), directory })),
    host,
  );
  const [pipeline] = pipelines;
  onTestFinished(async () => {
    stop();
    await Promise.all(pipelines.map((each) => each.close()));
  });
  const warnings = pipelines.flatMap((each) => each.warnings).map(formatProblem);
  return { pipeline, pipelines, host, logs, stop, directory, warnings };
}

/** The error that a pipeline is refused with. */
export async function refusal(text, options) {
  const error = await compile(text, options).then(
    () => undefined,
    (thrown) => thrown,
  );
  if (!error) throw new Error("the pipeline was accepted");
  return error.message;
}

export const FIXED_TIME = "2024-03-05T14:07:09.250Z";

/** An event as plain data: timestamps are ISO text, and `@version` and an unchanged `@timestamp` are left out. */
export function plain(event) {
  const exact = (value) => {
    if (Array.isArray(value)) return value.map(exact);
    if (value?.constructor?.name === "Timestamp" && "epochMs" in value) return value.toString();
    if (value === null || typeof value !== "object" || Object.getPrototypeOf(value) !== Object.prototype) return value;
    return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, exact(child)]));
  };
  const fields = exact(event.toMap());
  if (fields["@version"] === "1") delete fields["@version"];
  if (fields["@timestamp"] === FIXED_TIME) delete fields["@timestamp"];
  return event.metadata && Object.keys(event.metadata).length > 0
    ? { ...fields, "@metadata": exact(event.metadata) }
    : fields;
}

/**
 * Compiles the body of a filter section. `run(...events)` gives the resulting events as `plain` data, and throws
 * on a dead letter; `runRaw` gives the Events and failures. Write `2.0` as `float(2)`, or pass an event as JSON text.
 */
export async function filters(body, options) {
  const compiled = await compile(`filter { ${body}\n}`, options);
  const runRaw = (...events) =>
    dryRun(
      compiled.pipeline,
      events.map((event) => ({
        "@timestamp": FIXED_TIME,
        ...(typeof event === "string" ? parseJson(event) : cloneValue(event)),
      })),
    );
  const run = async (...inputs) => {
    const { events, failures } = await runRaw(...inputs);
    if (failures.length > 0)
      throw new Error(`dead letter: ${failures[0].reason} for ${stringifyJson(failures[0].event.fields)}`);
    return events.map(plain);
  };
  return { ...compiled, run, runRaw };
}

/** One event through a filter section: the one event that comes out, or undefined if it was dropped. */
export async function filterOne(body, event, options) {
  const events = await (await filters(body, options)).run(event);
  if (events.length > 1) throw new Error(`${events.length} events came out`);
  return events[0];
}
