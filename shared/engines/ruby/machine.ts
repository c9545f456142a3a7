import { readFileSync } from "node:fs";
import { join } from "node:path";
import { File, OpenFile, WASI } from "@bjorn3/browser_wasi_shim";
import type { Environment } from "../../core/config/literal.ts";
import type { Value } from "../../core/event/value.ts";
import { messageOf } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { TIMED_OUT, withinTime } from "../../support/time-limit.ts";
import { MEMORY_LIMIT_MB } from "./binary.ts";
import { Channel, Printed, type Services } from "./channel.ts";
import { mounts } from "./files.ts";
import { Guest } from "./guest.ts";
import { MARK, type Message } from "./wire.ts";

/** The files of rb/, in the order that they load. The build copies that folder to lie beside this code. */
const PRELUDE = ["library", "wire", "values", "timestamp", "fields", "event", "filter", "script", "review", "tasks"];

/** Ruby lets tens of MB of garbage gather by default, and WebAssembly's memory never shrinks. */
const GC_SETTINGS = { RUBY_GC_MALLOC_LIMIT: "4000000", RUBY_GC_MALLOC_LIMIT_MAX: "8000000" };

const NO_MEMORY = `used up Ruby's ${MEMORY_LIMIT_MB} MB`;

/** On whose behalf Ruby runs. */
export interface Caller {
  /** The folder whose files it sees. */
  readonly directory: string;
  readonly log: Logger;
}

/** The VM stopped halfway, and must not be used again. */
export class Crash extends Error {}

/** One CRuby VM, with the files of rb/ loaded. */
export class Machine {
  readonly #serve: () => boolean;
  readonly #channel = new Channel();
  readonly #printed = [
    new Printed((line) => this.#caller.log.info(line)),
    new Printed((line) => this.#caller.log.warn(line)),
  ];
  #caller: Caller;

  constructor(module: WebAssembly.Module, env: Environment, caller: Caller) {
    this.#caller = caller;
    const variables = Object.entries({ ...GC_SETTINGS, ...env })
      // RUBYOPT and RUBYLIB are meant for some other Ruby.
      .filter(([name, value]) => value !== undefined && !/^RUBY(?:OPT|LIB)$/.test(name))
      .map(([name, value]) => `${name}=${value}`);
    const folders = mounts({ folder: () => this.#caller.directory, channel: this.#channel });
    const files = [new OpenFile(new File([])), ...this.#printed, ...folders];
    const ruby = new Guest(module, new WASI([], variables, files, { debug: false }));
    ruby.evaluate(`module Logflume; MARK = "${MARK}"; end`);
    for (const name of PRELUDE) {
      const text = readFileSync(join(import.meta.dirname, "rb", `${name}.rb`), "utf8");
      ruby.evaluate(`eval('${text.replace(/['\\]/g, "\\$&")}', nil, "(${name})")`);
    }
    this.#serve = ruby.method("Logflume::Tasks", "serve");
  }

  /** Runs a method of rb/tasks.rb, and gives its result. Throws a Crash, and nothing else. */
  perform(task: readonly Message[], caller: Caller, limitMs: number, services: Services): Value {
    let result: Value = null;
    const done = (value: Value): undefined => {
      result = value;
    };
    this.#caller = caller;
    this.#channel.services = { ...services, calls: { ...services.calls, task: () => task, done } };
    let ended: boolean | typeof TIMED_OUT;
    try {
      ended = withinTime(limitMs, this.#serve);
    } catch (error) {
      const isTrap = error instanceof RangeError || error instanceof WebAssembly.RuntimeError;
      const cause = isTrap ? `it recursed too deeply, or ${NO_MEMORY}` : "it ended Ruby";
      throw new Crash(`${cause} (${messageOf(error)})`);
    } finally {
      this.#channel.services = { calls: {} };
      for (const stream of this.#printed) stream.flush();
    }
    if (ended === true) return result;
    throw new Crash(ended === TIMED_OUT ? "it ran for longer than timeout_millis allows" : `it ${NO_MEMORY}`);
  }
}
