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
import { MARK, type Message } from "./wire.ts";

/** The files of rb/, in the order that they load. The build copies that folder to lie beside this code. */
const PRELUDE = ["library", "wire", "values", "timestamp", "fields", "event", "filter", "script", "review", "tasks"];

/** Ruby lets tens of MB of garbage gather by default, and WebAssembly's memory never shrinks. */
const GC_SETTINGS = { RUBY_GC_MALLOC_LIMIT: "4000000", RUBY_GC_MALLOC_LIMIT_MAX: "8000000" };

interface Exports {
  readonly memory: WebAssembly.Memory;
  cabi_realloc(old: 0, oldSize: 0, alignment: number, size: number): number;
  "ruby-init: func(args: list<string>) -> ()"(list: number, length: number): void;
  "rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>"(at: number, length: number): number;
}

/** On whose behalf Ruby runs. */
export interface Caller {
  /** The folder whose files it sees. */
  readonly directory: string;
  readonly log: Logger;
}

/** The VM stopped halfway, and must not be used again. */
export class Crash extends Error {}

/**
 * One CRuby VM. It is driven through its three exports and not through @ruby/wasm-wasi, whose bridge would hand the code
 * all of JavaScript, and whose finalizers call into a VM that has crashed.
 */
export class Machine {
  readonly #exports: Exports;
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
    const system = new WASI([], variables, [new OpenFile(new File([])), ...this.#printed, ...folders], {
      debug: false,
    });
    const imports: Record<string, WebAssembly.ModuleImports> = { wasi_snapshot_preview1: system.wasiImport };
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      imports[from] ??= {};
      imports[from][name] ??= from === "canonical_abi" ? () => 0 : noJavaScript;
    }
    this.#exports = new WebAssembly.Instance(module, imports).exports as unknown as Exports;
    system.initialize({ exports: this.#exports });

    const args = ["ruby", "-EUTF-8", "--disable-gems", "-e_=0"].flatMap((text) => this.#putText(text));
    this.#exports["ruby-init: func(args: list<string>) -> ()"](this.#put(Int32Array.from(args)), args.length / 2);
    const sources = PRELUDE.map((name) => readFileSync(join(import.meta.dirname, "rb", `${name}.rb`), "utf8"));
    const loads = sources.map((text, at) => `eval('${text.replace(/['\\]/g, "\\$&")}', nil, "(${PRELUDE[at]})")`);
    this.#evaluate(`module Logflume; MARK = "${MARK}"; end\n${loads.join("\n")}`);
  }

  /** Runs a method of rb/tasks.rb, and gives its result. Throws a Crash, and nothing else. */
  perform(task: readonly Message[], caller: Caller, limitMs: number, services: Services): Value {
    let result: Value = null;
    const done = (value: Value): undefined => {
      result = value;
    };
    this.#caller = caller;
    this.#channel.services = { ...services, calls: { ...services.calls, task: () => task, done } };
    try {
      if (withinTime(limitMs, () => this.#evaluate("Logflume::Tasks.serve")) !== TIMED_OUT) return result;
    } catch (error) {
      throw new Crash(this.#explain(error));
    } finally {
      this.#channel.services = { calls: {} };
      for (const stream of this.#printed) stream.flush();
    }
    throw new Crash("it ran for longer than timeout_millis allows");
  }

  #explain(error: unknown): string {
    if (error instanceof Crash) return error.message;
    if (error instanceof RangeError || error instanceof WebAssembly.RuntimeError)
      return `it recursed too deeply, or used up Ruby's ${MEMORY_LIMIT_MB} MB (${error.message})`;
    return `it ended Ruby (${messageOf(error)})`;
  }

  #evaluate(code: string): void {
    // Only NoMemoryError is meant to get this far.
    const guarded = `begin\n${code}\nnil\nrescue NoMemoryError\nraise\nrescue Exception\nwarn $!.full_message\nexit!\nend`;
    const evaluate = this.#exports["rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>"];
    const resultAt = evaluate(...this.#putText(guarded));
    const status = new DataView(this.#exports.memory.buffer).getInt32(resultAt + 4, true);
    if (status !== 0) throw new Crash(`it used up Ruby's ${MEMORY_LIMIT_MB} MB`);
  }

  #put({ buffer, byteOffset, byteLength }: Uint8Array | Int32Array): number {
    const at = this.#exports.cabi_realloc(0, 0, 4, byteLength);
    new Uint8Array(this.#exports.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), at);
    return at;
  }

  #putText(text: string): [at: number, length: number] {
    const bytes = Buffer.from(`${text}\0`);
    return [this.#put(bytes), bytes.length];
  }
}

function noJavaScript(): never {
  throw new Error("JavaScript is out of its reach");
}
