import { didYouMean } from "../../../support/nearest.ts";
import { classNames, findClass } from "../library/classes.ts";
import { isNumberType } from "../runtime/numbers.ts";
import type { Processors } from "../runtime/run.ts";
import type { Def } from "../runtime/values.ts";
import { CompileProblem, type TypeName } from "../syntax/tree.ts";

/** The variables of one call, by slot. Slot 0 holds the result. */
export type Frame = Def[];
export type Evaluate = (frame: Frame) => Def;

/** A compiled expression. */
export interface Code {
  /** The static type: a primitive, a class's own name, either with `[]`, or `def`. */
  readonly type: string;
  readonly evaluate: Evaluate;
  /** The value, for a literal. */
  readonly constant?: Def;
}

export interface Variable {
  readonly type: string;
  readonly slot: number;
  /** The number of lambdas around the declaration. */
  readonly level: number;
}

export interface UserFunction {
  readonly returns: string;
  readonly parameters: readonly string[];
  /** Set once the body is compiled, which may be after a call to it is. */
  call: (args: Def[]) => Def;
}

/** What the whole script shares. */
export interface Unit {
  readonly functions: Map<string, UserFunction>;
  readonly processors: Processors;
}

export class Scope {
  readonly unit: Unit;
  /** The type that `return` converts to. */
  readonly returns: string;
  readonly level: number;
  readonly inLoop: boolean;
  readonly #variables: Map<string, Variable>;

  constructor(unit: Unit, returns: string, level = 0, inLoop = false, variables = new Map<string, Variable>()) {
    this.unit = unit;
    this.returns = returns;
    this.level = level;
    this.inLoop = inLoop;
    this.#variables = variables;
  }

  block(inLoop = this.inLoop): Scope {
    return new Scope(this.unit, this.returns, this.level, inLoop, new Map(this.#variables));
  }

  lambda(): Scope {
    return new Scope(this.unit, "def", this.level + 1, false, new Map(this.#variables));
  }

  declare(at: number, name: string, type: string): Variable {
    if (this.#variables.has(name)) throw new CompileProblem(at, `The variable "${name}" is already defined.`);
    const variable = { type, slot: this.#variables.size + 1, level: this.level };
    this.#variables.set(name, variable);
    return variable;
  }

  find(name: string): Variable | undefined {
    return this.#variables.get(name);
  }

  get(at: number, name: string): Variable {
    const variable = this.#variables.get(name);
    if (variable) return variable;
    if (/^[A-Z]/.test(name) && !findClass(name)) unsupportedClass(at, name);
    throw new CompileProblem(at, `The variable "${name}" is not defined.${didYouMean(name, this.#variables.keys())}`);
  }
}

export function unsupportedClass(at: number, name: string): never {
  throw new CompileProblem(at, `The class ${name} is not supported.${didYouMean(name, classNames())}`);
}

export function isPrimitive(type: string): boolean {
  return type === "boolean" || isNumberType(type);
}

export function resolveType(type: TypeName | undefined): string {
  if (!type) return "def";
  const base = type.name.replaceAll("[]", "");
  const isBuiltIn = base === "def" || base === "void" || isPrimitive(base);
  return (isBuiltIn ? base : (findClass(base)?.name ?? unsupportedClass(type.at, base))) + type.name.slice(base.length);
}

export function constant(type: string, value: Def): Code {
  return { type, evaluate: () => value, constant: value };
}
