import type { Fields } from "../../core/event/value.ts";
import { LogflumeError, messageOf } from "../../support/errors.ts";
import { compileFunctions } from "./compile/functions.ts";
import { Scope } from "./compile/scope.ts";
import { compileBody } from "./compile/statement.ts";
import { toBoolean } from "./library/convert.ts";
import { JavaException } from "./runtime/exception.ts";
import { ParamsMap } from "./runtime/params.ts";
import { type Processors, run, startRun } from "./runtime/run.ts";
import { settle } from "./runtime/settle.ts";
import type { Def } from "./runtime/values.ts";
import { parse } from "./syntax/parse.ts";
import { CompileProblem } from "./syntax/tree.ts";

export type { Processors };

export interface ScriptOptions {
  /** Never changed: each run works on its own copy. */
  readonly params?: Fields | undefined;
  /**
   * `bytes`, `lowercase`, `uppercase`, `json`, `urlDecode` and `uriParts` take one value. `communityId` takes source
   * and destination address, IANA number, transport, source and destination port, ICMP type and code, and maybe a seed.
   */
  readonly processors?: Processors | undefined;
}

export interface Script {
  /** Changes `ctx` in place. Even after a `ScriptError` it holds only event data, with the changes made so far. */
  run(ctx: Fields): void;
}

/** A script failed on a document. */
export class ScriptError extends LogflumeError {
  /** Java's name for the failure, such as `NullPointerException`; `PainlessError` for a limit. */
  readonly exception: string;

  constructor(exception: JavaException, place: string) {
    super("filter", `${exception.summary} (${place})`);
    this.exception = exception.className;
  }
}

/** Throws a `config` error that gives the line and column, and names whatever is not supported. */
export function compileScript(source: string, options: ScriptOptions = {}): Script {
  const execute = compile(source, options);
  return {
    run(ctx) {
      let failure: JavaException | undefined;
      try {
        execute(ctx, false);
      } catch (error) {
        failure = asException(error);
      }
      const { at, unsettled } = run;
      startRun(ctx, false);
      const problem = unsettled && settle(ctx);
      if (problem) failure ??= new JavaException("IllegalArgumentException", problem);
      if (failure) throw new ScriptError(failure, placeIn(source, at));
    },
  };
}

/** Compiles a processor's `if`. It cannot change `ctx`, and must give a boolean. */
export function compileCondition(source: string, options: ScriptOptions = {}): (ctx: Fields) => boolean {
  const execute = compile(source, options);
  return (ctx) => {
    try {
      return toBoolean(execute(ctx, true));
    } catch (error) {
      throw new ScriptError(asException(error), placeIn(source, run.at));
    }
  };
}

function compile(
  source: string,
  { params = {}, processors = {} }: ScriptOptions,
): (ctx: Fields, readOnly: boolean) => Def {
  try {
    const program = parse(source);
    const scope = new Scope({ functions: new Map(), processors }, "def");
    compileFunctions(program.functions, scope.unit);
    scope.declare(0, "ctx", "Map");
    scope.declare(0, "params", "Map");
    const body = compileBody(program.body, scope);
    const usesParams = source.includes("params");
    return (ctx, readOnly) => {
      startRun(ctx, readOnly);
      const frame = [null, ctx, usesParams ? new ParamsMap(params) : null];
      body(frame);
      return frame[0] ?? null;
    };
  } catch (error) {
    const problem = error instanceof RangeError ? new CompileProblem(0, "The script is nested too deeply.") : error;
    if (!(problem instanceof CompileProblem)) throw problem;
    throw new LogflumeError("config", `Painless, ${placeIn(source, problem.at)}: ${problem.message}`);
  }
}

function asException(error: unknown): JavaException {
  if (error instanceof JavaException) return error;
  // JavaScript's own limits: the stack, for a value that contains itself, or the size of a string or bigint.
  if (error instanceof RangeError) return new JavaException("PainlessError", error.message);
  return new JavaException("InternalError", messageOf(error));
}

function placeIn(source: string, at: number): string {
  const lines = source.slice(0, at).split("\n");
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}
