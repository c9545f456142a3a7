import { literalToValue } from "../../../core/config/literal.ts";
import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { Event } from "../../../core/event/event.ts";
import type { Fields } from "../../../core/event/value.ts";
import type { BatchResult, Outcome } from "../../../core/pipeline/filter.ts";
import { defineFilter, type PluginContext } from "../../../core/pipeline/plugin.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import { type Fault, Interpreter, type RubySource } from "../../../engines/ruby/interpreter.ts";
import { applyMirror, Habits } from "../../../engines/ruby/mirror.ts";
import { type Result, runEvents } from "../../../engines/ruby/run-events.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { readTextFile } from "../../../support/text-file.ts";
import { manual } from "./manual.ts";

const settings = {
  code: setting(types.string, "Runs for each event, which it finds in `event`."),
  init: setting(types.string, "Runs once before `code`, when the pipeline loads."),
  path: setting(types.string, "A script that defines `filter(event)`, in place of `code`."),
  script_params: setting(types.hashOf(types.any), "What the script's `register(params)` is given.").default({}),
  tag_on_exception: setting(types.string, "The tag of an event on which the code raises.").default("_rubyexception"),
  tag_with_exception_message: setting(types.boolean, "Also adds that tag with the message after it.").default(false),
  timeout_millis: setting(
    types.number({ minimum: 0 }),
    "How long the code may take for one event; 0 is no limit. Logstash has no such setting.",
  ).default(30_000),
};

type Context = PluginContext<keyof typeof settings>;

/** Code that stores the event itself in a variable may read any field of it later, when it can no longer be fetched. */
const KEEPS_EVENT = /[@$]\w.*(?:=|<<|push|unshift)[\s([]*event\b(?!\.)/;

function sourceOf({ code, init, path, script_params }: SettingsOf<typeof settings>, context: Context): RubySource {
  if (code !== undefined && path === undefined) {
    if (context.given("script_params")) context.warn("script_params", '"script_params" has no effect without "path"');
    return { init: init ?? "", code };
  }
  if (path === undefined || code !== undefined)
    throw context.problem(undefined, 'the ruby filter needs either "code" or "path"');
  if (init !== undefined) context.warn("init", '"init" has no effect with "path". Define register(params) there.');
  const file = context.resolvePath(path);
  try {
    return { path: file, script: readTextFile(file), params: literalToValue(script_params) as Fields };
  } catch (error) {
    throw context.problem("path", messageOf(error));
  }
}

function report({ part, message, line, column }: Fault, source: RubySource, context: Context): void {
  if ("path" in source) {
    const place = [source.path, line, column === null ? null : column + 1].filter((item) => item !== null);
    context.report("path", `${place.join(":")}: ${message}`);
    return;
  }
  const name = part === "init" ? "init" : "code";
  const lines = source[name].split(/(?<=\n)/);
  const at = (line ?? 1) - 1;
  const index = lines.slice(0, at).join("").length + (column ?? Math.max(0, lines[at]?.search(/\S/) ?? 0));
  context.report(name, `ruby: ${message}`, index);
}

function copyWith(parent: Event, mirror: Fields): Event {
  const copy = parent.copy({});
  applyMirror(copy, mirror);
  return copy;
}

export default defineFilter({
  name: "ruby",
  ...manual,
  settings,
  packages: ["@ruby/3.4-wasm-wasi", "@bjorn3/browser_wasi_shim"],
  async create(given, context) {
    const { directory, log, signal } = context;
    const source = sourceOf(given, context);
    const program = { source, directory, log, limitMs: given.timeout_millis };
    const interpreter = await Interpreter.for(context.env);
    for (const fault of interpreter.add(program)) report(fault, source, context);
    const habits = new Habits(KEEPS_EVENT.test("path" in source ? source.script : `${source.init}\n${source.code}`));
    const fail = tagFailures([given.tag_on_exception], context);

    function settle(event: Event, { mirror, removed, raised }: Result): Outcome {
      if (mirror) applyMirror(event, mirror, removed);
      else event.cancel();
      if (!raised) return mirror ? "matched" : "unmatched";
      if (raised.finished) context.applyCommonOptions(event);
      if (given.tag_with_exception_message) event.tag(`${given.tag_on_exception}: ${raised.message}`);
      return fail(event, raised.detail);
    }

    return {
      async filterBatch(events) {
        const results = await runEvents({ interpreter, program, habits, signal }, events);
        return results.map((result, at): BatchResult => {
          if (result instanceof Error) return result;
          if (result.lost) return new LogflumeError("too_large", result.lost);
          return (emit) => {
            const event = events[at] as Event;
            for (const mirror of result.created ?? []) emit(copyWith(event, mirror));
            return settle(event, result);
          };
        });
      },
      close: async () => interpreter.remove(program),
    };
  },
});
