import { findClass, methodKeys } from "../library/classes.ts";
import { implicitConversion } from "../library/convert.ts";
import { dispatcher, type Invoker, invokerOf } from "../library/invoke.ts";
import { processorsClass } from "../library/processors.ts";
import { raise } from "../runtime/exception.ts";
import { LIMITS, overLimit, run, spend } from "../runtime/run.ts";
import type { Def, Lambda } from "../runtime/values.ts";
import { CompileProblem, type ExpressionOf, type FunctionDeclaration } from "../syntax/tree.ts";
import { unsupportedMember } from "./calls.ts";
import { type Code, constant, type Frame, resolveType, Scope, type Unit, unsupportedClass } from "./scope.ts";
import { compileBody, type Execute } from "./statement.ts";

/** A `catch` restores the depth, so nothing is needed here when the body throws. */
function enter(body: Execute, frame: Frame): Def {
  spend(1);
  if (++run.depth > LIMITS.depth) overLimit(`the script's calls are nested more than ${LIMITS.depth} deep`);
  frame[0] = null;
  body(frame);
  run.depth--;
  return frame[0];
}

export function compileFunctions(declarations: FunctionDeclaration[], unit: Unit): void {
  const declared = declarations.map((declaration) => {
    const { at, name, parameters } = declaration;
    const key = `${name}/${parameters.length}`;
    if (unit.functions.has(key)) throw new CompileProblem(at, `The function ${name} is already defined.`);
    const types = parameters.map(({ type }) => resolveType(type));
    const signature = {
      returns: resolveType(declaration.returns),
      parameters: types,
      call: (_args: Def[]): Def => null,
    };
    unit.functions.set(key, signature);
    return { declaration, signature };
  });
  for (const { declaration, signature } of declared) {
    const scope = new Scope(unit, signature.returns);
    for (const { at, name, type } of declaration.parameters) scope.declare(at, name, resolveType(type));
    const body = compileBody(declaration.body, scope);
    signature.call = (args) => enter(body, [null, ...args]);
  }
}

export function compileLambda(node: ExpressionOf<"lambda">, outer: Scope): Code {
  const scope = outer.lambda();
  const parameters = node.parameters.map(({ at, name, type }) => ({
    slot: scope.declare(at, name, resolveType(type)).slot,
    convert: implicitConversion(resolveType(type)),
  }));
  const body = compileBody(node.body, scope);
  const evaluate = (outerFrame: Frame): Lambda => {
    const captured = outerFrame.slice();
    return (...args) => {
      if (args.length !== parameters.length) wrongArity(args);
      const frame = captured.slice();
      let index = 0;
      for (const { slot, convert } of parameters) frame[slot] = convert(args[index++] ?? null);
      return enter(body, frame);
    };
  };
  return { type: "Function", evaluate };
}

function wrongArity(args: Def[]): never {
  raise("IllegalArgumentException", `the lambda or method reference does not take ${args.length} arguments`);
}

/** Those of `name/arity` keys that have this name, by arity. */
function byArity<T>(keys: Iterable<string>, name: string, make: (key: string) => T): Map<number, T> {
  const named = [...keys].filter((key) => key.startsWith(`${name}/`));
  return new Map(named.map((key) => [Number(key.slice(name.length + 1)), make(key)]));
}

function userReference({ at, name }: ExpressionOf<"reference">, { functions }: Unit): Code {
  const overloads = byArity(functions.keys(), name, (key) => functions.get(key));
  if (overloads.size === 0) unsupportedMember(at, `function ${name}`, name, functions.keys());
  return constant("Function", (...args) => {
    const callee = overloads.get(args.length) ?? wrongArity(args);
    return callee.call(callee.parameters.map((type, index) => implicitConversion(type)(args[index] ?? null)));
  });
}

/** `this::f`, `variable::method`, `Class::method` or `Class::new`. The arguments given choose the overload. */
export function compileReference(node: ExpressionOf<"reference">, scope: Scope): Code {
  const { at, owner, name } = node;
  if (owner === "this") return userReference(node, scope.unit);
  const variable = scope.find(owner);
  const javaClass = variable
    ? undefined
    : owner === "Processors"
      ? processorsClass(scope.unit.processors)
      : (findClass(owner) ?? unsupportedClass(at, owner));
  const keys = methodKeys(variable?.type ?? javaClass?.name ?? "def");
  const methods = byArity(keys, name, (key) => dispatcher("method", name, [key]));
  const statics = new Map<number, Invoker>();
  for (const [key, member] of javaClass?.statics ?? [])
    if (key.startsWith(`${name}/`)) statics.set(member.parameters.length, invokerOf(member));
  if (methods.size + statics.size === 0) unsupportedMember(at, `method ${owner}::${name}`, name, keys);
  if (variable) {
    const bind =
      (receiver: Def): Lambda =>
      (...args) =>
        (methods.get(args.length) ?? wrongArity(args))(receiver, args);
    return { type: "Function", evaluate: (frame) => bind(frame[variable.slot] as Def) };
  }
  return constant("Function", (...args) => {
    const invoke = statics.get(args.length);
    return invoke
      ? invoke(null, args)
      : (methods.get(args.length - 1) ?? wrongArity(args))(args[0] ?? null, args.slice(1));
  });
}
