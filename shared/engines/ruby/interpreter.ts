import { hostname } from "node:os";
import type { Environment } from "../../core/config/literal.ts";
import { parseFieldPath } from "../../core/event/field-path.ts";
import { Timestamp } from "../../core/event/timestamp.ts";
import type { Fields, Value } from "../../core/event/value.ts";
import type { LogDetails, Logger } from "../../support/log.ts";
import { rubyModule } from "./binary.ts";
import type { Services } from "./channel.ts";
import { type Caller, Machine } from "./machine.ts";
import { render } from "./mirror.ts";
import type { Message } from "./wire.ts";

export type RubySource =
  | { readonly init: string; readonly code: string }
  | { readonly path: string; readonly script: string; readonly params: Fields };

/** One filter's code. */
export interface Program extends Caller {
  readonly source: RubySource;
  /** How long one event may take; 0 is no limit. */
  readonly limitMs: number;
}

/** Why code is refused. `line` counts from 1 and `column` from 0. */
export interface Fault {
  readonly part: "init" | "code" | "script";
  readonly message: string;
  readonly line: number | null;
  readonly column: number | null;
}

/** Loading compiles, and reads libraries, which no event has to. */
const LOADING_ALLOWANCE_MS = 5000;

const commonCalls = ({ log }: Caller): Services["calls"] => ({
  log: (level: keyof Logger, message: string, details: LogDetails) => void log[level](message, details),
  path: parseFieldPath,
  time: Timestamp.parse,
  sprintf: (_index: null, format: string, mirror: Fields) => render(format, mirror),
  hostname,
});

/** The Ruby that all the filters of a thread share, as they share one JRuby in Logstash. It outlives its VMs. */
export class Interpreter {
  static readonly #shared = new WeakMap<Environment, Interpreter>();
  readonly #module: WebAssembly.Module;
  readonly #env: Environment;
  /** In the order of loading, with the number by which Ruby knows each. */
  readonly #programs = new Map<Program, number>();
  #count = 0;
  #machine: Machine | undefined;

  private constructor(module: WebAssembly.Module, env: Environment) {
    this.#module = module;
    this.#env = env;
  }

  static async for(env: Environment): Promise<Interpreter> {
    const module = await rubyModule();
    const interpreter = Interpreter.#shared.get(env) ?? new Interpreter(module, env);
    Interpreter.#shared.set(env, interpreter);
    return interpreter;
  }

  /** Checks the code, and runs its `init`, or its tests and `register`. It is kept unless there are faults. */
  add(program: Program): Fault[] {
    const number = this.#count++;
    const faults = this.#load(this.#running(program), program, number);
    if (faults.length === 0) this.#programs.set(program, number);
    return faults;
  }

  remove(program: Program): void {
    this.#programs.delete(program);
    if (this.#programs.size === 0) this.#machine = undefined;
  }

  /** Gives the function that runs `program` on events. After that throws a Crash, this starts a new VM. */
  runner(program: Program): (parts: readonly Message[], limitMs: number, services: Services) => Value {
    const machine = this.#running(program);
    return (parts, limitMs, services) =>
      this.#perform(machine, ["run", this.#programs.get(program), ...parts], program, limitMs, services);
  }

  #running(caller: Caller): Machine {
    if (this.#machine) return this.#machine;
    const machine = new Machine(this.#module, this.#env, caller);
    for (const [program, number] of this.#programs) {
      const [fault] = this.#load(machine, program, number);
      if (fault) throw new Error(`Ruby code that loaded before does not load again: ${fault.message}`);
    }
    this.#machine = machine;
    return machine;
  }

  #load(machine: Machine, program: Program, number: number): Fault[] {
    const limitMs = program.limitMs && program.limitMs + LOADING_ALLOWANCE_MS;
    return this.#perform(machine, ["add", number, program.source], program, limitMs, {
      calls: {},
    }) as unknown as Fault[];
  }

  #perform(machine: Machine, task: readonly Message[], program: Program, limitMs: number, services: Services): Value {
    try {
      const calls = { ...commonCalls(program), ...services.calls };
      return machine.perform(task, program, limitMs, { ...services, calls });
    } catch (error) {
      this.#machine = undefined;
      throw error;
    }
  }
}
